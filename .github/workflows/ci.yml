name: CI

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "47 3 * * 1"

permissions:
  contents: read

concurrency:
  group: ci-${{ github.event_name }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
          fetch-depth: 0 # A test runs the first release's code.
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - name: Keep the pinned downloads
        uses: actions/cache@v4
        with:
          path: ~/.cache/connectome-gql
          key: downloads-${{ hashFiles('gql_server/local/*.pins', 'tests/support/pins/*', 'examples/clients/*/package.json') }}
          restore-keys: downloads-
      - name: Require the runner's browser and nginx, so that no test skips for lack of them
        run: |
          google-chrome --version
          /usr/sbin/nginx -v
      # With CI=true a skip is a failure, and some tests read published data files that are not in the repository.
      - run: CI=false scripts/test
        env:
          PYTEST_ADDOPTS: ${{ github.event_name == 'schedule' && '--all-generations' || '' }}

  compose:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    defaults:
      run:
        shell: bash
        working-directory: deploy
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Start the containers
        run: |
          printf '%s=%s\n' NEO4J_PASSWORD "$(openssl rand -hex 24)" REDIS_PASSWORD "$(openssl rand -hex 24)" > .env
          docker compose up --build --wait
      - name: Import one made-up connection, and read it through nginx
        run: |
          source .env
          mkdir data
          printf 'source,target,weight\n1,2,3\n' > data/connections.csv
          docker compose run --rm cli import tables synthetic:v1 --connections /data/connections.csv \
            --neo4j "bolt://neo4j:$NEO4J_PASSWORD@neo4j-1:7687"
          sleep 15  # For the gateways' next look at the databases.
          query='{ snapshot(name: \"synthetic\") { connection(source: 1, target: 2) { weight } } }'
          curl --silent --show-error http://127.0.0.1:8080/graphql --json "{\"query\": \"$query\"}" \
            | jq --exit-status '.data.snapshot.connection.weight == 3'
      - if: failure()
        run: docker compose logs
