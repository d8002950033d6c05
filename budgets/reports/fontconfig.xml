<?xml version="1.0"?>
<!-- Names no folder of fonts, so that reports are set in their own fonts on every machine. -->
<fontconfig>
  <cachedir prefix="xdg">fontconfig</cachedir>
</fontconfig>
