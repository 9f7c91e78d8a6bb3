<!DOCTYPE EtherCATConfig>
<EtherCATConfig><Config>
<Master><InitCmds><InitCmd><Transition>IP</Transition><Cmd>8</Cmd><Ado>1536</Ado><DataLength>256</DataLength></InitCmd></InitCmds></Master>
<Slave><Info><Name><![CDATA[Feed]]></Name><PhysAddr>3</PhysAddr><AutoIncAddr>-1</AutoIncAddr><Identification Value="5"><Ado>18</Ado></Identification><VendorId>2</VendorId><ProductCode>85</ProductCode></Info>
<ProcessData><Send><BitStart>208</BitStart><BitLength>16</BitLength></Send><Recv><BitStart>210</BitStart><BitLength>2</BitLength></Recv>
<Sm2><Type>Outputs</Type><StartAddress>4352</StartAddress><ControlByte>100</ControlByte><Pdo>5632</Pdo></Sm2>
<RxPdo><Index>#x1600</Index><Entry><Index>#x6040</Index><BitLen>16</BitLen></Entry></RxPdo>
<TxPdo Sm="0"><Index>#x1A00</Index><Entry><Index>#x6000</Index><DataType>BIT2</DataType></Entry></TxPdo></ProcessData>
<Mailbox><CoE><InitCmds><InitCmd><Transition>SO</Transition><Index>24672</Index><Data>08</Data></InitCmd></InitCmds></CoE></Mailbox>
<InitCmds><InitCmd><Transition>PS</Transition><Cmd>5</Cmd><Ado>1056</Ado><Data>f401</Data></InitCmd></InitCmds></Slave>
<Cyclic><Frame><Cmd><Cmd>12</Cmd><Addr>65536</Addr><DataLength>4</DataLength><InputOffs>16</InputOffs><OutputOffs>16</OutputOffs></Cmd></Frame></Cyclic>
</Config></EtherCATConfig>
