<message xmlns="http://www.apnic.net/specs/rescerts/up-down/" version="1" sender="a&amp;&#9;b" recipient="c" type="error_response">
<status>1201</status><description xml:lang="en-US">no &lt;class&gt; é</description>
</message>
