<message xmlns="http://www.apnic.net/specs/rescerts/up-down/" version="1" sender="a&amp;&#9;b" recipient="c" type="list_response">
<class class_name="1" cert_url="rsync://a.example/r/a%2Cb.cer,https://a.example/a.cer" resource_set_as="1,3-9" resource_set_ipv4="10.0.0.0/8,11.0.0.1-11.0.0.9" resource_set_ipv6="::ffff:0:0/96,2001:db8::/32" resource_set_notafter="9999-12-31T23:00:00+01:00">
<certificate cert_url="rsync://a.example/r/c.cer" req_resource_set_as="">AAAAAA==</certificate>
<issuer>AAAAAA==</issuer>
</class>
</message>
