"""The OpenAPI description as a page for people. It has no script, and needs no other host."""

from typing import Any

from jinja2 import Environment

_TEMPLATE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>{{ info.title }}</title>
<style>
  body { font: 1rem/1.5 system-ui; max-width: 52rem; margin: 2rem auto; padding: 0 1rem }
  td { padding: .1rem 1rem .1rem 0; vertical-align: top }
</style>
{% macro kind(schema) -%}
  {% if "$ref" in schema %}{% set name = schema["$ref"].split("/")[-1] -%}
    <a href="#{{ name }}">{{ name }}</a>
  {%- elif "anyOf" in schema -%}
    {% for part in schema.anyOf %}{{ kind(part) }}{{ "" if loop.last else " or " }}{% endfor %}
  {%- elif "items" in schema %}list of {{ kind(schema["items"]) }}
  {%- else %}{{ schema.type }}{% endif %}
{%- endmacro %}
<h1>{{ info.title }} {{ info.version }}</h1>
<p>Made from <a href="openapi.json">openapi.json</a>. Any error is a <a href="#Refusal">Refusal</a>.
{% for path, methods in paths.items() %}{% for method, route in methods.items() %}
<h2><code>{{ method | upper }} {{ path }}</code></h2>
<p>{{ route.description }}
{% for body in route.get("requestBody", {}).get("content", {}).values() %}
  Takes {{ kind(body.schema) }}.
{% endfor %}
{% for body in route.responses["200"].get("content", {}).values() %}
  Gives {{ kind(body.schema) }}.
{% endfor %}
{% endfor %}{% endfor %}
<h2>Documents</h2>
{% for name, schema in components.schemas.items() %}
<h3 id="{{ name }}">{{ name }}</h3>
<table>
{% for key, field in schema.properties.items() %}
  <tr><td><code>{{ key }}</code><td>{{ kind(field) }}
  <td>{{ "" if key in schema.get("required", []) else "optional" }}<td>{{ field.description }}
{% endfor %}
</table>
{% endfor %}
</html>
"""


def routes_page(description: dict[str, Any]) -> str:
    """Each route, and the documents that it takes and gives."""
    return Environment(autoescape=True).from_string(_TEMPLATE).render(description)
