apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: connectome-gql
spec:
  tls:
    - hosts: [connectome.example]
      secretName: connectome-gql-tls
  rules:
    - host: connectome.example
      http:
        # Each public route is listed, so that /metrics stays inside the cluster.
        paths:
          - path: /
            pathType: Exact
            backend: &gateway
              service:
                name: connectome-gql
                port: {name: http}
          - {path: /graphql, pathType: Prefix, backend: *gateway}
          - {path: /graphiql, pathType: Prefix, backend: *gateway}
          - {path: /explorer, pathType: Prefix, backend: *gateway}
          - {path: /download, pathType: Prefix, backend: *gateway}
          - {path: /api, pathType: Prefix, backend: *gateway}
          - {path: /login, pathType: Prefix, backend: *gateway}
          - {path: /profile, pathType: Exact, backend: *gateway}
          # Some controllers refuse a dot in a path of the other types.
          - {path: /schema.graphql, pathType: ImplementationSpecific, backend: *gateway}
