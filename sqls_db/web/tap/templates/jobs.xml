<?xml version="1.0" encoding="UTF-8"?>
<uws:jobs xmlns:uws="http://www.ivoa.net/xml/UWS/v1.0" xmlns:xlink="http://www.w3.org/1999/xlink"
    version="1.1">
  {% for job in jobs %}
  <uws:jobref id="{{ job.id }}" xlink:href="{{ base }}/async/{{ job.id }}">
    <uws:phase>{{ job.phase }}</uws:phase>
    {% if "RUNID" in job.parameters.texts %}
    <uws:runId>{{ job.parameters.texts["RUNID"] }}</uws:runId>
    {% endif %}
    <uws:creationTime>{{ job.created }}</uws:creationTime>
  </uws:jobref>
  {% endfor %}
</uws:jobs>
