# The Wireshark plugin.
