<delta xmlns="http://www.ripe.net/rpki/rrdp" version="1" session_id="00000000-0000-4000-8000-000000000000" serial="2">
<publish uri="rsync://a.example/repo/a.roa">Zm9v
Yg==</publish>
<withdraw uri="rsync://a.example/repo/b.roa" hash="0000000000000000000000000000000000000000000000000000000000000000"/>
</delta>
