"""Schemathesis makes requests from the OpenAPI document, and compares the answers with it."""

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
EXAMPLES = 12


# PostgreSQL refuses more values than SQLite does.
@pytest.mark.parametrize("location", ["postgresql"], indirect=True)
def test_generated_requests_get_only_the_documented_answers(each_engine):
    keys = {role: each_engine.key(role) for role in ("quality", "system")}
    schema = schemathesis.openapi.from_dict(each_engine.client(keys["system"]).get("/openapi.json").json())
    answered = set()
    for operation in (found.ok() for found in schema.get_all_operations()):
        key = keys["quality" if operation.path.endswith(("holds", "releases")) else "system"]

        def send(case, key=key):
            headers = {"Authorization": f"Bearer {key}"}
            answer = case.call_and_validate(
                base_url=each_engine.url, headers=headers, checks=CHECKS, timeout=60
            )
            assert answer.status_code not in (401, 403)
            answered.add(case.operation.label)

        @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
        @given(operation.as_strategy())
        def send_generated(case):
            send(case)

        send_generated()
    assert len(answered) >= 18


def test_the_answers_for_real_things_have_the_documented_shape(web, day):
    keys = {role: web.key(role) for role in ("quality", "system")}
    schema = schemathesis.openapi.from_dict(web.client(keys["system"]).get("/openapi.json").json())
    serial = day.loose[3]
    for role, label, values in [
        *(("system", "GET trace/{id}", {"path_parameters": {"id": id}}) for id in (serial, day.shipment)),
        ("system", "GET decode/{id}", {"path_parameters": {"id": serial}}),
        ("system", "GET recall", {"query": {"source_ic": "Himax", "include_unknown": "true"}}),
        ("system", "POST work-orders", {"body": {"id": "W", "model": "M270H5-LA2", "quantity": 1}}),
        ("system", "POST lots", {"body": [{"serial": serial, "part": "frame", "lot": "F1"}]}),
        ("system", "POST results", {"body": [{"serial": serial, "test": "aging", "result": "pass"}]}),
        ("quality", "POST holds", {"body": {"ids": [serial], "reason": "look"}}),
        ("quality", "POST releases", {"body": {"all": True, "hold": "look"}}),
    ]:
        method, path = label.split()
        case = schema[f"/api/v1/{path}"][method].Case(**values)
        headers = {"Authorization": f"Bearer {keys[role]}"}
        assert (
            case.call_and_validate(base_url=web.url, headers=headers, checks=CHECKS, timeout=60).status_code
            == 200
        )
