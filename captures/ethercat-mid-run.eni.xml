<?xml version="1.0" encoding="UTF-8"?>
<!-- The simulated machine of ethercat-mid-run.pcap, cut down to what drivetrace reads. -->
<EtherCATConfig Version="1.3">
  <Config>
    <Master>
      <InitCmds>
        <InitCmd><Transition>IP</Transition><Comment>watchdog divider</Comment><Cmd>8</Cmd><Ado>#x0400</Ado><Data>c209</Data></InitCmd>
        <InitCmd><Transition>IP</Transition><Comment>watchdog time</Comment><Cmd>8</Cmd><Ado>#x0420</Ado><Data>f401</Data></InitCmd>
      </InitCmds>
    </Master>
    <Slave>
      <Info>
        <Name>Cabinet I/O</Name>
        <PhysAddr>#x1001</PhysAddr>
        <AutoIncAddr>0</AutoIncAddr>
        <VendorId>#x00FFF001</VendorId>
        <ProductCode>#x401</ProductCode>
        <RevisionNo>1</RevisionNo>
      </Info>
      <ProcessData>
        <Send><BitStart>0</BitStart><BitLength>4</BitLength></Send>
        <Recv><BitStart>120</BitStart><BitLength>4</BitLength></Recv>
        <Sm0><Type>Outputs</Type><StartAddress>#x0F00</StartAddress><ControlByte>#x64</ControlByte><Enable>1</Enable></Sm0>
        <Sm1><Type>Inputs</Type><StartAddress>#x1000</StartAddress><ControlByte>#x20</ControlByte><Enable>1</Enable></Sm1>
        <RxPdo Sm="0">
          <Index>#x1600</Index>
          <Entry><Index>#x7000</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Run lamp</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x7000</Index><SubIndex>2</SubIndex><BitLen>1</BitLen><Name>Fault lamp</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x7000</Index><SubIndex>3</SubIndex><BitLen>1</BitLen><Name>Brake</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x7000</Index><SubIndex>4</SubIndex><BitLen>1</BitLen><Name>Horn</Name><DataType>BOOL</DataType></Entry>
        </RxPdo>
        <TxPdo Sm="1">
          <Index>#x1A00</Index>
          <Entry><Index>#x6000</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Door closed</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6000</Index><SubIndex>2</SubIndex><BitLen>1</BitLen><Name>Start button</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6000</Index><SubIndex>3</SubIndex><BitLen>1</BitLen><Name>Home X</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6000</Index><SubIndex>4</SubIndex><BitLen>1</BitLen><Name>Home Y</Name><DataType>BOOL</DataType></Entry>
        </TxPdo>
      </ProcessData>
    </Slave>
    <Slave>
      <Info>
        <Name>Axis X</Name>
        <PhysAddr>#x1002</PhysAddr>
        <AutoIncAddr>65535</AutoIncAddr>
        <VendorId>#x00FFF001</VendorId>
        <ProductCode>#x402</ProductCode>
        <RevisionNo>1</RevisionNo>
      </Info>
      <ProcessData>
        <Send><BitStart>8</BitStart><BitLength>56</BitLength></Send>
        <Recv><BitStart>128</BitStart><BitLength>56</BitLength></Recv>
        <Sm2><Type>Outputs</Type><StartAddress>#x1100</StartAddress><ControlByte>#x64</ControlByte><Enable>1</Enable></Sm2>
        <Sm3><Type>Inputs</Type><StartAddress>#x1400</StartAddress><ControlByte>#x20</ControlByte><Enable>1</Enable></Sm3>
        <RxPdo Sm="2">
          <Index>#x1600</Index>
          <Entry><Index>#x6040</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Control word</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x607A</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Target position</Name><DataType>DINT</DataType></Entry>
          <Entry><Index>#x6060</Index><SubIndex>0</SubIndex><BitLen>8</BitLen><Name>Mode</Name><DataType>SINT</DataType></Entry>
        </RxPdo>
        <TxPdo Sm="3">
          <Index>#x1A00</Index>
          <Entry><Index>#x6041</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Status word</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x6064</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Actual position</Name><DataType>DINT</DataType></Entry>
          <Entry><Index>#x6061</Index><SubIndex>0</SubIndex><BitLen>8</BitLen><Name>Actual mode</Name><DataType>SINT</DataType></Entry>
        </TxPdo>
      </ProcessData>
    </Slave>
    <Slave>
      <Info>
        <Name>Axis Y</Name>
        <PhysAddr>#x1003</PhysAddr>
        <AutoIncAddr>65534</AutoIncAddr>
        <VendorId>#x00FFF001</VendorId>
        <ProductCode>#x402</ProductCode>
        <RevisionNo>1</RevisionNo>
      </Info>
      <ProcessData>
        <Send><BitStart>64</BitStart><BitLength>56</BitLength></Send>
        <Recv><BitStart>184</BitStart><BitLength>56</BitLength></Recv>
        <Sm2><Type>Outputs</Type><StartAddress>#x1100</StartAddress><ControlByte>#x64</ControlByte><Enable>1</Enable></Sm2>
        <Sm3><Type>Inputs</Type><StartAddress>#x1400</StartAddress><ControlByte>#x20</ControlByte><Enable>1</Enable></Sm3>
        <RxPdo Sm="2">
          <Index>#x1600</Index>
          <Entry><Index>#x6040</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Control word</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x607A</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Target position</Name><DataType>DINT</DataType></Entry>
          <Entry><Index>#x6060</Index><SubIndex>0</SubIndex><BitLen>8</BitLen><Name>Mode</Name><DataType>SINT</DataType></Entry>
        </RxPdo>
        <TxPdo Sm="3">
          <Index>#x1A00</Index>
          <Entry><Index>#x6041</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Status word</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x6064</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Actual position</Name><DataType>DINT</DataType></Entry>
          <Entry><Index>#x6061</Index><SubIndex>0</SubIndex><BitLen>8</BitLen><Name>Actual mode</Name><DataType>SINT</DataType></Entry>
        </TxPdo>
      </ProcessData>
    </Slave>
    <Cyclic>
      <CycleTime>2000</CycleTime>
      <Frame>
        <Cmd><State>OP</State><Cmd>12</Cmd><Addr>0</Addr><DataLength>30</DataLength><Cnt>9</Cnt><InputOffs>0</InputOffs><OutputOffs>0</OutputOffs></Cmd>
      </Frame>
    </Cyclic>
  </Config>
</EtherCATConfig>
