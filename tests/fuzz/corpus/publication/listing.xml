<msg xmlns="http://www.hactrn.net/uris/rpki/publication-spec/" version="4" type="reply">
<list uri="rsync://a.example/r/a.roa" hash="0aF10aF10aF10aF10aF10aF10aF10aF10aF10aF10aF10aF10aF10aF10aF10aF1"/>
</msg>
