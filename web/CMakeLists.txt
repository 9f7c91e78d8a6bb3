# The command line as WebAssembly, for the page's worker. `scripts/package web` builds it.
file(STRINGS glib_calls.c replaced REGEX "^REPLACEMENT")
list(TRANSFORM replaced REPLACE "^[^,]*, ([a-z_]+),.*" "LINKER:--wrap=\\1")

add_executable(drivetrace_web ../cli_analyzer/main.c glib_calls.c)
target_link_libraries(drivetrace_web PRIVATE cli decode_static)
# The stack is as large as on Linux. Linking with -O2 would run wasm-opt, which takes a minute.
target_link_options(drivetrace_web PRIVATE ${replaced} -O1 -sASSERTIONS=0 LINKER:--strip-debug
  -sENVIRONMENT=worker -sMODULARIZE -sEXPORT_NAME=createDrivetrace -sINVOKE_RUN=0 -sEXIT_RUNTIME
  -sEXPORTED_RUNTIME_METHODS=FS,callMain -sWASM_BIGINT -sALLOW_MEMORY_GROWTH -sSTACK_SIZE=8MB
  -sINITIAL_MEMORY=32MB -sDYNAMIC_EXECUTION=0)
