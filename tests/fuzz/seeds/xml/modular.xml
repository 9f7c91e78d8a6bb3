<?xml version="1.0" encoding="ISO-8859-1"?>
<EtherCATInfo><InfoReference>parts\more.xml</InfoReference><Vendor><Id>#x1234</Id></Vendor>
<Descriptions><Devices><Device><Type ProductCode="#x55" RevisionNo="1">Servo</Type>
<Profile><ProfileNo>402</ProfileNo><Dictionary><DataTypes>
<DataType><Name>E</Name><BaseType>SINT</BaseType><EnumInfo><Text>Left</Text><Enum>-1</Enum></EnumInfo></DataType>
<DataType><Name>A</Name><BaseType>E</BaseType><ArrayInfo><LBound>1</LBound><Elements>2</Elements></ArrayInfo></DataType>
<DataType><Name>R</Name><SubItem><SubIdx>0</SubIdx><Name>SubIndex 000</Name><Type>BIT2</Type></SubItem><SubItem><Type>A</Type></SubItem></DataType>
</DataTypes><Objects>
<Object><Index>#x2000</Index><Name LcId="1033">Sense</Name><Type>R</Type><Info><SubItem><Name>SubIndex 001</Name><Info><DefaultData>FF</DefaultData></Info></SubItem></Info></Object>
<Object><Index>8193</Index><Type>X</Type><BitSize>24</BitSize><Info><DefaultValue>5</DefaultValue></Info></Object>
</Objects></Dictionary></Profile>
<TxPdo Sm="3"><Index>#x1A00</Index><Name>In</Name><Entry><Index>#x6041</Index><SubIndex>1</SubIndex><BitLen>300</BitLen><Name>Status</Name><DataType>UINT</DataType></Entry></TxPdo>
<Mailbox><CoE><InitCmd CompleteAccess="1"><Transition>PS</Transition><Index>#x1C13</Index><Data>0100001a</Data></InitCmd></CoE></Mailbox>
<Slots SlotPdoIncrement="16" SlotIndexIncrement="#x800"><Slot MinInstances="2" SlotGroup="1"><ModuleIdent Default="1">1</ModuleIdent><ModuleClass><Class>c</Class></ModuleClass></Slot></Slots>
</Device></Devices><Modules><Module><Type ModuleIdent="1" ModuleClass="c" ModulePdoGroup="1"/>
<RxPdo Sm="2"><Index DependOnSlot="1">#x1600</Index><Entry><Index DependOnSlotGroup="1">#x6040</Index><BitLen>16</BitLen></Entry></RxPdo>
</Module></Modules></Descriptions></EtherCATInfo>
