<?xml version="1.0" encoding="UTF-8"?>
<!-- Tells software centres which adapters flashtool drives: those of 70-flashtool.rules. -->
<component type="console-application">
  <id>org.example.flashtool</id>
  <metadata_license>MIT</metadata_license>
  <project_license>MIT</project_license>
  <name>flashtool</name>
  <summary>Programmer for SPI NOR flash</summary>
  <provides>
    <binary>flashtool</binary>
    <modalias>usb:v0403p6010d*</modalias>
    <modalias>usb:v0403p6011d*</modalias>
    <modalias>usb:v0403p6014d*</modalias>
    <modalias>usb:v0403p601Cd*</modalias>
    <modalias>usb:v0403p6040d*</modalias>
    <modalias>usb:v0403p6041d*</modalias>
    <modalias>usb:v0403p6042d*</modalias>
    <modalias>usb:v0403p6043d*</modalias>
    <modalias>usb:v0403p6044d*</modalias>
    <modalias>usb:v0403p6045d*</modalias>
    <modalias>usb:v0403p6048d*</modalias>
    <modalias>usb:v0403p8A98d*</modalias>
    <modalias>usb:v0403p8A99d*</modalias>
    <modalias>usb:v0403pCFF8d*</modalias>
    <modalias>usb:v15BAp002Ad*</modalias>
    <modalias>usb:v15BAp002Bd*</modalias>
    <modalias>usb:v1A86p5512d*</modalias>
    <modalias>usb:v1A86p55DBd*</modalias>
    <modalias>usb:v1A86p55DEd*</modalias>
    <modalias>usb:v0403pBBE2d*</modalias>
    <modalias>usb:v096Cp1449d*</modalias>
    <modalias>usb:v1457p5118d*</modalias>
    <modalias>usb:v15BAp0003d*</modalias>
    <modalias>usb:v15BAp0004d*</modalias>
    <modalias>usb:v18D1p5001d*</modalias>
    <modalias>usb:v18D1p5002d*</modalias>
    <modalias>usb:v18D1p5003d*</modalias>
  </provides>
</component>
