<order currency="EUR">
  <buyer>
    <name>Field Margin Trust</name>
  </buyer>
  <line><sku>HAZ-80</sku><qty>400</qty></line>
  <line><sku>HAW-40</sku><qty>650</qty></line>
  <line><sku>SLO-40</sku><qty>90</qty></line>
</order>
