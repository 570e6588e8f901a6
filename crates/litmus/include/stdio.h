// Nothing is printed: the functions only evaluate their arguments.
#pragma once

typedef int FILE;

#define stdout ((FILE *)0)
#define stderr ((FILE *)0)
#define EOF (-1)
