<?xml version="1.0" encoding="UTF-8"?>
<VOTABLE version="1.3" xmlns="http://www.ivoa.net/xml/VOTable/v1.3">
{% if error %}
<INFO ID="Error" name="Error" value="{{ error|cell }}"/>
<RESOURCE type="results"><INFO name="QUERY_STATUS" value="ERROR">{{ error|cell }}</INFO></RESOURCE>
{% else %}
<RESOURCE type="results">
<INFO name="QUERY_STATUS" value="OK"/>
<TABLE name="{{ table }}">
{% for c in columns %}
<FIELD name="{{ c.name }}" {% if c.type in datatypes %}datatype="{{ datatypes[c.type] }}"{% else %}datatype="char" arraysize="*"{% endif %} ucd="{{ c.ucd }}"{% if c.unit %} unit="{{ c.unit }}"{% endif %}><DESCRIPTION>{{ c.description }}</DESCRIPTION></FIELD>
{% endfor %}
<DATA><TABLEDATA>
{% for row in rows %}
<TR>{% for cell in row %}<TD>{{ cell|cell }}</TD>{% endfor %}</TR>
{% endfor %}
</TABLEDATA></DATA>
</TABLE>
</RESOURCE>
{% endif %}
</VOTABLE>
