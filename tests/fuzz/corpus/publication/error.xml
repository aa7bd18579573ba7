<msg xmlns="http://www.hactrn.net/uris/rpki/publication-spec/" version="4" type="reply">
<report_error error_code="xml_error" tag="t"><error_text>a &amp; b</error_text><failed_pdu><list/></failed_pdu></report_error>
</msg>
