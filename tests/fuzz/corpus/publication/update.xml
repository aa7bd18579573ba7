<msg xmlns="http://www.hactrn.net/uris/rpki/publication-spec/" version="4" type="query">
<publish tag="&#133;é" uri="rsync://a.example/r/a.roa" hash="0aF10aF10aF10aF10aF10aF10aF10aF10aF10aF10aF10aF10aF10aF10aF10aF1">AAAA</publish>
<withdraw tag="" uri="rsync://a.example/r/b.roa" hash="0aF10aF10aF10aF10aF10aF10aF10aF10aF10aF10aF10aF10aF10aF10aF10aF1"/>
</msg>
