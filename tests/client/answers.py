"""Answers for a stand-in for the service to give."""

import httpx

INFO = httpx.Response(200, json={"name": "g"})


def problem(status, code, detail="Not now."):
    body = {"status": status, "code": code, "detail": detail}
    return httpx.Response(status, json=body, headers={"content-type": "application/problem+json"})
