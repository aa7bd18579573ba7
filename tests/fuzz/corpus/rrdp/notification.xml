<notification xmlns="http://www.ripe.net/rpki/rrdp" version="1" session_id="00000000-0000-4000-8000-000000000000" serial="2">
<snapshot uri="https://a.example/s.xml" hash="0000000000000000000000000000000000000000000000000000000000000000"/>
<delta serial="2" uri="https://a.example/d.xml" hash="0000000000000000000000000000000000000000000000000000000000000000"/>
</notification>
