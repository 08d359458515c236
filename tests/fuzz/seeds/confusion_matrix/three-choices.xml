<?xml version="1.0" encoding="UTF-8"?>
<DOC>
  <Type Name="P01" SubType="Sessão 4" />
  <ECM>
    <Row>
      <In>←</In>
      <C1>41</C1>
      <C2>3</C2>
      <C3>1</C3>
      <Abstentions>5</Abstentions>
    </Row>
    <Row>
      <In>R&amp;D</In>
      <C1>2</C1>
      <C2>38</C2>
      <C3>4</C3>
      <Abstentions>6</Abstentions>
    </Row>
    <Row>
      <In>undo</In>
      <C1>0</C1>
      <C2>7</C2>
      <C3>1040</C3>
      <Abstentions>0</Abstentions>
    </Row>
  </ECM>
</DOC>
