# cmake -DTEXT=FILE -DNAME=SYMBOL -DHEADER=FOLDER/FILE.h -DSOURCE=OUT.c -P EmbedText.cmake
# Writes a source file that holds the text as a string.
file(READ ${TEXT} text)
string(REGEX REPLACE "([\\\\\"])" "\\\\\\1" text "${text}")
string(REPLACE "\n" "\\n\"\n\"" text "${text}")
file(WRITE ${SOURCE} "#include \"${HEADER}\"\n\nconst char ${NAME}[] =\n\"${text}\";\n")
