<order currency="GBP">
  <buyer>
    <name>Mill Lane Gardens</name>
    <email>orders@example.org</email>
  </buyer>
  <line><sku>BOX-20</sku><qty>8</qty></line>
</order>
