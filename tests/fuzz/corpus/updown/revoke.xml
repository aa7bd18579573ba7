<message xmlns="http://www.apnic.net/specs/rescerts/up-down/" version="1" sender="a&amp;&#9;b" recipient="c" type="revoke">
<key class_name="1" ski="AAAAAAAAAAAAAAAAAAAAAAAA-_A="/>
</message>
