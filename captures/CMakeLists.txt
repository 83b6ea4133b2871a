pkg_check_modules(ARCHIVE REQUIRED IMPORTED_TARGET libarchive>=3.4)
pkg_check_modules(ZLIB REQUIRED IMPORTED_TARGET zlib)
pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap>=1.10)

add_layer(captures can PkgConfig::ARCHIVE PkgConfig::ZLIB PkgConfig::PCAP)
