<?xml version="1.0" encoding="UTF-8"?>
{% set namespaces %}
xmlns:vosi="http://www.ivoa.net/xml/VOSITables/v1.0"
    xmlns:vs="http://www.ivoa.net/xml/VODataService/v1.1"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
{%- endset %}
{% macro content(table) %}
  <name>{{ table.table_name }}</name>
  <description>{{ table.description }}</description>
  {% for column in described["columns"] if column.table_name == table.table_name %}
  <column std="{{ "true" if column.std else "false" }}">
    <name>{{ column.column_name }}</name>
    {% for note in ["description", "unit", "ucd"] if column[note] %}
    <{{ note }}>{{ column[note] }}</{{ note }}>
    {% endfor %}
    <dataType xsi:type="vs:VOTableType"{{ {"arraysize": column.arraysize, "extendedType": column.xtype} | xmlattr }}>{{ column.datatype }}</dataType>
    {% if column.indexed %}
    <flag>indexed</flag>
    {% endif %}
  </column>
  {% endfor %}
  {% for key in described["keys"] if key.from_table == table.table_name %}
  <foreignKey>
    <targetTable>{{ key.target_table }}</targetTable>
    <fkColumn>
      <fromColumn>{{ key.from_column }}</fromColumn>
      <targetColumn>{{ key.target_column }}</targetColumn>
    </fkColumn>
  </foreignKey>
  {% endfor %}
{% endmacro %}
{% if only %}
<vosi:table {{ namespaces }} type="{{ only.table_type }}">
{{ content(only) }}
</vosi:table>
{% else %}
<vosi:tableset {{ namespaces }}>
{% for schema in described["schemas"] %}
<schema>
<name>{{ schema.schema_name }}</name>
<description>{{ schema.description }}</description>
{% for table in described["tables"] if table.schema_name == schema.schema_name %}
<table type="{{ table.table_type }}">
{{ content(table) }}
</table>
{% endfor %}
</schema>
{% endfor %}
</vosi:tableset>
{% endif %}
