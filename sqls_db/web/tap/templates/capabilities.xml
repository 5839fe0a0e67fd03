<?xml version="1.0" encoding="UTF-8"?>
{% macro features(kind, forms) %}
      <languageFeatures type="ivo://ivoa.net/std/TAPRegExt#features-{{ kind }}">
        {% for form in forms %}
        <feature><form>{{ form }}</form></feature>
        {% endfor %}
      </languageFeatures>
{% endmacro %}
<vosi:capabilities xmlns:vosi="http://www.ivoa.net/xml/VOSICapabilities/v1.0"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xmlns:vr="http://www.ivoa.net/xml/VOResource/v1.0"
    xmlns:vs="http://www.ivoa.net/xml/VODataService/v1.1"
    xmlns:tr="http://www.ivoa.net/xml/TAPRegExt/v1.0">
  <capability standardID="ivo://ivoa.net/std/TAP" xsi:type="tr:TableAccess">
    <interface xsi:type="vs:ParamHTTP" role="std" version="1.1">
      <accessURL use="base">{{ base }}</accessURL>
    </interface>
    <language>
      <name>ADQL</name>
      <version ivo-id="ivo://ivoa.net/std/ADQL#v2.0">2.0</version>
      <version ivo-id="ivo://ivoa.net/std/ADQL#v2.1">2.1</version>
      <description>A query has at most {{ length }} characters and {{ nesting }} levels of parentheses. POINT and the shapes stand only inside CONTAINS, INTERSECTS and DISTANCE.</description>
      <languageFeatures type="ivo://ivoa.net/std/TAPRegExt#features-udf">
        {% for form, description in functions %}
        <feature><form>{{ form }}</form><description>{{ description }}</description></feature>
        {% endfor %}
      </languageFeatures>
{{ features("adqlgeo", ["POINT", "CIRCLE", "BOX", "POLYGON", "CONTAINS", "INTERSECTS", "DISTANCE", "COORD1", "COORD2"]) }}
{{ features("adql-string", ["LOWER", "UPPER", "ILIKE"]) }}
{{ features("adql-sets", ["UNION", "EXCEPT", "INTERSECT"]) }}
{{ features("adql-common-table", ["WITH"]) }}
{{ features("adql-type", ["CAST"]) }}
      {# In lower case, as ADQL 2.1 writes it. Validators from before that standard then let it pass. #}
      <languageFeatures type="ivo://ivoa.net/std/tapregext#features-adql-conditional">
        <feature><form>COALESCE</form></feature>
      </languageFeatures>
{{ features("adql-offset", ["OFFSET"]) }}
    </language>
    <outputFormat ivo-id="ivo://ivoa.net/std/TAPRegExt#output-votable-td">
      <mime>application/x-votable+xml</mime>
      <alias>votable</alias>
    </outputFormat>
    <outputFormat>
      <mime>text/csv;header=present</mime>
      <alias>csv</alias>
    </outputFormat>
    <uploadMethod ivo-id="ivo://ivoa.net/std/TAPRegExt#upload-inline"/>
    <uploadMethod ivo-id="ivo://ivoa.net/std/TAPRegExt#upload-http"/>
    <uploadMethod ivo-id="ivo://ivoa.net/std/TAPRegExt#upload-https"/>
    <retentionPeriod>
      <default>{{ limits.RETENTION_SECONDS }}</default>
      <hard>{{ limits.RETENTION_SECONDS }}</hard>
    </retentionPeriod>
    <executionDuration>
      <default>{{ seconds }}</default>
      <hard>{{ seconds }}</hard>
    </executionDuration>
    <outputLimit>
      <default unit="row">{{ limits.DEFAULT_ROWS }}</default>
      <hard unit="row">{{ limits.MAX_ROWS }}</hard>
    </outputLimit>
    <uploadLimit>
      <hard unit="byte">{{ limits.MAX_UPLOAD_BYTES }}</hard>
    </uploadLimit>
  </capability>
  {% for standard, path in [("capabilities", "capabilities"), ("availability", "availability"), ("tables-1.1", "tables")] %}
  <capability standardID="ivo://ivoa.net/std/VOSI#{{ standard }}">
    <interface xsi:type="vs:ParamHTTP" role="std">
      <accessURL use="full">{{ base }}/{{ path }}</accessURL>
    </interface>
  </capability>
  {% endfor %}
  <capability standardID="ivo://ivoa.net/std/DALI#examples">
    <interface xsi:type="vr:WebBrowser">
      <accessURL use="full">{{ base }}/examples</accessURL>
    </interface>
  </capability>
</vosi:capabilities>
