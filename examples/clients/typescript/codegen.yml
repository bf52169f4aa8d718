# Outside this repository, give the gateway's own copy: http://127.0.0.1:8000/schema.graphql
schema: ../../../schema.graphql
documents: src/*.graphql
generates:
  src/generated/operations.ts:
    plugins: [typescript-operations, typed-document-node]
    config:
      useTypeImports: true
      strictScalars: true
      scalars:
        BodyId: string # A number would round the ids beyond 2^53.
        Long: number
        JSON: unknown
