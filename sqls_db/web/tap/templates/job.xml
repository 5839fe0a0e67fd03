<?xml version="1.0" encoding="UTF-8"?>
{% set namespaces %}
xmlns:uws="http://www.ivoa.net/xml/UWS/v1.0" xmlns:xlink="http://www.w3.org/1999/xlink"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
{%- endset %}
{% set phase = job.phase %}
{% if not part %}
<uws:job {{ namespaces }} version="1.1">
  <uws:jobId>{{ job.id }}</uws:jobId>
  {% if "RUNID" in job.parameters.texts %}
  <uws:runId>{{ job.parameters.texts["RUNID"] }}</uws:runId>
  {% endif %}
  <uws:ownerId xsi:nil="true"/>
  <uws:phase>{{ phase }}</uws:phase>
  <uws:quote xsi:nil="true"/>
  <uws:creationTime>{{ job.created }}</uws:creationTime>
  {% for name, moment in [("startTime", job.started), ("endTime", job.ended)] %}
  {% if moment %}
  <uws:{{ name }}>{{ moment }}</uws:{{ name }}>
  {% else %}
  <uws:{{ name }} xsi:nil="true"/>
  {% endif %}
  {% endfor %}
  <uws:executionDuration>{{ job.seconds | round(0, "ceil") | int }}</uws:executionDuration>
  <uws:destruction>{{ job.destruction }}</uws:destruction>
{% endif %}
{% if part != "results" %}
  <uws:parameters {{ namespaces if part else "" }}>
    {% for name, text in job.parameters.texts.items() %}
    <uws:parameter id="{{ name | lower }}">{{ text }}</uws:parameter>
    {% endfor %}
  </uws:parameters>
{% endif %}
{% if part != "parameters" %}
  <uws:results {{ namespaces if part else "" }}>
    {% if phase == "COMPLETED" %}
    <uws:result id="result" xlink:href="{{ base }}/async/{{ job.id }}/results/result"
        size="{{ job.answer.size }}" mime-type="{{ job.answer.media_type }}"/>
    {% endif %}
  </uws:results>
{% endif %}
{% if not part %}
  {% if phase == "ERROR" %}
  <uws:errorSummary type="fatal" hasDetail="true">
    <uws:message>{{ job.error }}</uws:message>
  </uws:errorSummary>
  {% endif %}
</uws:job>
{% endif %}
