apiVersion: apps/v1
kind: Deployment
metadata:
  name: connectome-gql
spec:
  # `replicas` is left to the autoscaler, which every apply would otherwise overrule.
  selector:
    matchLabels:
      app.kubernetes.io/name: connectome-gql
  strategy:
    rollingUpdate:
      maxUnavailable: 0
  template:
    metadata:
      labels:
        app.kubernetes.io/name: connectome-gql
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8000"
    spec:
      # The Service would otherwise set CONNECTOME_GQL_PORT to a URL, which is the name of one of our settings.
      enableServiceLinks: false
      automountServiceAccountToken: false
      # The pause in preStop, and then over timeout_seconds to finish the requests under way.
      terminationGracePeriodSeconds: 45
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: connectome-gql
      containers:
        - name: gateway
          image: connectome-gql
          args: [serve, --config, /etc/connectome-gql/gateway.toml]
          ports:
            - name: http
              containerPort: 8000
          envFrom:
            - secretRef:
                name: connectome-gql
          env:
            - name: CONNECTOME_GQL_REDIS
              value: redis://:$(REDIS_PASSWORD)@connectome-gql-redis:6379
          # One worker uses about one core. A CPU limit would only add pauses.
          resources:
            requests:
              cpu: "1"
              memory: 512Mi
            limits:
              memory: 1Gi
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          lifecycle:
            # The gateway stops listening at SIGTERM, so the ingress must learn first that the pod is going.
            preStop:
              sleep:
                seconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: settings, mountPath: /etc/connectome-gql, readOnly: true}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: settings
          configMap:
            name: connectome-gql
        - name: scratch
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: connectome-gql
spec:
  selector:
    app.kubernetes.io/name: connectome-gql
  ports:
    - {name: http, port: 80, targetPort: http}
