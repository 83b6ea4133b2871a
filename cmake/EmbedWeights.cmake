# cmake -DWEIGHTS=FILE -DSOURCE=OUT.c -P EmbedWeights.cmake
# Writes what models/built_in_weights.h declares.
file(READ ${WEIGHTS} text)
string(APPEND text "\n")
string(REGEX MATCHALL "\nnodes=[^\n]*" lines "${text}")
set(index 0)
foreach(line IN LISTS lines)
    string(REPLACE "${line}\n" "\nnodes=${index}\n" text "${text}")
    string(REPLACE "\nnodes=" "" encoded "${line}")
    file(WRITE ${SOURCE}.base64 "${encoded}")
    execute_process(COMMAND base64 -d INPUT_FILE ${SOURCE}.base64 OUTPUT_FILE ${SOURCE}.bytes
                    COMMAND_ERROR_IS_FATAL ANY)
    file(SIZE ${SOURCE}.bytes size)
    file(READ ${SOURCE}.bytes hex HEX)
    string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${hex}")
    string(APPEND nodes "{\"${bytes}\", ${size}},\n")
    math(EXPR index "${index} + 1")
endforeach()
file(REMOVE ${SOURCE}.base64 ${SOURCE}.bytes)

string(REGEX REPLACE "([\\\\\"])" "\\\\\\1" text "${text}")
string(REPLACE "\n" "\\n\"\n\"" text "${text}")
file(WRITE ${SOURCE} "#include \"models/built_in_weights.h\"\n
const char BUILT_IN_WEIGHTS[] =\n\"${text}\";\n
const NodeBytes BUILT_IN_NODES[] = {\n${nodes}{0}};\n")
