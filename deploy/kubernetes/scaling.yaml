apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: connectome-gql
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: connectome-gql
  minReplicas: 2
  # Each pod may run max_statements_in_flight statements on each database: keep the product within what they can bear.
  maxReplicas: 8
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: 60
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: connectome-gql
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: connectome-gql
