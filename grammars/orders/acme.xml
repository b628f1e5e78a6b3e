<order currency="USD">
  <buyer>
    <name>Harbour Nursery</name>
    <fax>555 0100</fax>
  </buyer>
  <line><sku>HAW-40</sku><qty>120</qty></line>
  <line><sku>YEW-60</sku><qty>35</qty></line>
</order>
