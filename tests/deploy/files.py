"""What deploy/ holds, parsed."""

import json
import re

import yaml

from tests.support.needs import CHECKOUT

DEPLOY = CHECKOUT / "deploy"
KUBERNETES = DEPLOY / "kubernetes"

NGINX = (DEPLOY / "nginx.conf").read_text()
DOCKERFILE = (DEPLOY / "Dockerfile").read_text()
HEALTH_CHECK = json.loads(re.search(r"^HEALTHCHECK [^[]*(.*)", DOCKERFILE, re.MULTILINE)[1])
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
KUSTOMIZATION = yaml.safe_load((KUBERNETES / "kustomization.yaml").read_text())
RESOURCES = {
    (resource["kind"], resource["metadata"]["name"]): resource
    for name in KUSTOMIZATION["resources"]
    for resource in yaml.safe_load_all((KUBERNETES / name).read_text())
}

PASSWORDS = {"NEO4J_PASSWORD": "for-neo4j", "REDIS_PASSWORD": "for-redis"}


def with_passwords(text):
    """Fill in ${NAME:?advice} as Compose does, and $(NAME) as Kubernetes does."""
    return re.sub(r"\$[{(](\w+)[^})]*[})]", lambda variable: PASSWORDS[variable[1]], text)


def address_of(service):
    return SERVICES[service]["networks"]["default"]["ipv4_address"]


def environment_of(service):
    return {name: with_passwords(value) for name, value in SERVICES[service]["environment"].items()}
