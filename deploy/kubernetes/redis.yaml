# One pod and no volume: while it is away, the gateways answer without a cache.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: connectome-gql-redis
spec:
  replicas: 1
  # Two at once would split the gateways between them.
  strategy:
    type: Recreate
  selector:
    matchLabels:
      app.kubernetes.io/name: connectome-gql-redis
  template:
    metadata:
      labels:
        app.kubernetes.io/name: connectome-gql-redis
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: redis
          image: redis:8.2
          args: [redis-server, --requirepass, $(REDIS_PASSWORD), --maxmemory, 1gb, --maxmemory-policy, allkeys-lru, --save, ""]
          ports:
            - name: redis
              containerPort: 6379
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: {name: connectome-gql, key: REDIS_PASSWORD}
          # Over maxmemory, which does not count fragmentation.
          resources:
            requests:
              cpu: 250m
              memory: 1536Mi
            limits:
              memory: 1536Mi
          readinessProbe:
            tcpSocket: {port: redis}
          livenessProbe:
            tcpSocket: {port: redis}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
---
apiVersion: v1
kind: Service
metadata:
  name: connectome-gql-redis
spec:
  selector:
    app.kubernetes.io/name: connectome-gql-redis
  ports:
    - {name: redis, port: 6379, targetPort: redis}
