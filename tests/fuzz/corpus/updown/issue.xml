<message xmlns="http://www.apnic.net/specs/rescerts/up-down/" version="1" sender="a&amp;&#9;b" recipient="c" type="issue">
<request class_name="1" req_resource_set_as="AS1, AS2">AAAAAA==</request>
</message>
