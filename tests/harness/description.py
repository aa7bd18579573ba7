"""Compares the API's answers with the description that the daemon serves."""

import json
import re

import jsonschema


def closed(schema):
    """Clients must allow for new fields, but a test must not: a field that is not described is a fault."""
    if isinstance(schema, list):
        return [closed(it) for it in schema]
    if not isinstance(schema, dict):
        return schema
    result = {key: closed(value) for key, value in schema.items()}
    return {"additionalProperties": False} | result if "properties" in schema and "type" in schema else result


class Description:
    def __init__(self, text):
        self.document = closed(json.loads(text))

    def validate(self, value, content):
        (media,) = content.values()
        jsonschema.Draft202012Validator(media["schema"] | {"components": self.document["components"]}).validate(value)

    def check(self, method, target, status, answer):
        path = target.partition("?")[0]
        for pattern, methods in self.document["paths"].items():
            if re.fullmatch(re.sub(r"{\w+}", "[^/]+", pattern), path) and method.lower() in methods:
                responses = methods[method.lower()]["responses"]
                self.validate(answer, responses.get(str(status), responses["default"])["content"])
                return
        assert status >= 400, f"{method} {path} is not described"
