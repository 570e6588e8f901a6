#pragma once

#define EPERM 1
#define ENOENT 2
#define EINTR 4
#define EAGAIN 11
#define ENOMEM 12
#define EBUSY 16
#define EEXIST 17
#define EINVAL 22
#define EDEADLK 35
#define ENOBUFS 105
#define ETIMEDOUT 110

static _Thread_local int errno;
