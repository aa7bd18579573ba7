From: <mum@a.example>
<error xmlns="http://www.hactrn.net/uris/rpki/rpki-setup/" version="1" reason="refused"/>
