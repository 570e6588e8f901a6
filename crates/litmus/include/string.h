// memset, memcpy and memmove are built in.
#pragma once

static unsigned long strlen(const char *text) {
  unsigned long length = 0;
  while (text[length]) length++;
  return length;
}

static int strcmp(const char *one, const char *other) {
  while (*one && *one == *other) one++, other++;
  return (unsigned char)*one - (unsigned char)*other;
}

static int memcmp(const void *one, const void *other, unsigned long size) {
  const unsigned char *left = one, *right = other;
  for (unsigned long index = 0; index < size; index++)
    if (left[index] != right[index]) return left[index] - right[index];
  return 0;
}
