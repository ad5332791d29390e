<?xml version="1.0" standalone="no"?>
<!DOCTYPE shelf [
  <!ELEMENT shelf (book | note)*>
  <!ATTLIST book kind (paper | cloth) "paper" id ID #IMPLIED tags NMTOKENS #IMPLIED>
  <!ENTITY % more "<!ENTITY press 'Small &#38;amp; Slow'>">
  %more;
  <!ENTITY imprint "<by>&press;</by>">
  <!NOTATION scan SYSTEM "scan">
]>
<shelf xmlns="urn:shelf" xmlns:s="urn:stock">
  <!-- Entities, namespaces, defaults and other encodings take different paths. -->
  <?sort by-title?>
  <book id="a" tags="  old   blue " s:count="2">Größe &#x3A3; &imprint;</book>
  <book kind="cloth" xmlns:s="urn:other" s:count="&press;"><![CDATA[1 < 2]]></book>
  <note xml:lang="en"/>
</shelf>
