/* The text of weights.ini, which the build turns into a source file. */
#pragma once

extern const char BUILT_IN_WEIGHTS[];
