"""Describe request bodies for the OpenAPI document, since FastAPI does not see the ones that we read ourselves."""

from typing import Any

import msgspec

_BINARY = {"type": "string", "format": "binary"}
_IDS = {"type": "array", "items": {"type": ["string", "integer"]}}
_RECORD = {
    "type": "object",
    "properties": {"nodes": _IDS},
    "description": "It may have `id`, `weight` and `attributes`.",
}
_HYPEREDGES = {
    "type": "object",
    "description": "The format `json`. Any other JSON format, such as HIF, is read too.",
    "properties": {"hyperedges": {"type": "array", "items": {"anyOf": [_IDS, _RECORD]}}, "nodes": _IDS},
}

UPLOAD_SCHEMA = {
    "requestBody": {
        "required": True,
        "description": "The file, as the raw body under any content type, or as the multipart field `file`. "
        "Repeat that field to have several files read as one.",
        "content": {
            "multipart/form-data": {
                "schema": {"type": "object", "properties": {"file": _BINARY}, "required": ["file"]}
            },
            "application/octet-stream": {"schema": _BINARY},
            "application/json": {"schema": _HYPEREDGES, "example": {"hyperedges": [["ann", "bo"], ["bo", "cy"]]}},
        },
    }
}


def json_schema(body: type[msgspec.Struct], **example: Any) -> dict[str, Any]:
    """Describe a JSON body for the OpenAPI document."""
    parts = msgspec.json.schema_components([body], ref_template="{name}")[1]

    def inlined(schema: Any) -> Any:
        if isinstance(schema, dict):
            if "$ref" in schema:
                # A generator names a class for its title, so one that is inlined twice must have none.
                return inlined({key: value for key, value in parts[schema["$ref"]].items() if key != "title"})
            if schema.get("items") is False:  # A pair. Generators take it only as a list of one type and a set length.
                schema = {**schema, "items": schema["prefixItems"][0]}
            return {key: inlined(value) for key, value in schema.items() if key != "prefixItems"}
        return list(map(inlined, schema)) if isinstance(schema, list) else schema

    schema = inlined({"$ref": body.__name__})
    content = {"application/json": {"schema": schema, "example": example}}
    return {"requestBody": {"required": bool(schema["required"]), "content": content}}
