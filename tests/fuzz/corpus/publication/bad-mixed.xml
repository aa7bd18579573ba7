<msg xmlns="http://www.hactrn.net/uris/rpki/publication-spec/" version="4" type="query">
<list/><publish tag="" uri="u"/>
</msg>
