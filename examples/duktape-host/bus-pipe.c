/* The bus of a simulated board, reached through standard input and output. The protocol is in docs/porting.md. */
#define _POSIX_C_SOURCE 200809L
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bus.h"

static void (*on_interrupt)(unsigned irq);
static char *line;
static size_t line_capacity;

/* Ends the request, serves any interrupts, and returns what follows "ok". */
static const char *reply(void) {
  for (;;) {
    putchar('\n');
    fflush(stdout);
    if (getline(&line, &line_capacity, stdin) < 0) exit(EXIT_SUCCESS);
    if (strncmp(line, "irq ", 4) != 0) return line + strlen("ok");
    on_interrupt((unsigned)atoi(line + 4));
    fputs("done", stdout);
  }
}

static const char *request(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vprintf(format, arguments);
  va_end(arguments);
  return reply();
}

static void request_with_bytes(const void *bytes, size_t length) {
  for (size_t at = 0; at < length; at++) printf("%02x", ((const uint8_t *)bytes)[at]);
  reply();
}

static unsigned nibble(char digit) { return (unsigned)(digit <= '9' ? digit - '0' : digit - 'a' + 10); }

void bus_open(void (*handler)(unsigned irq)) {
  on_interrupt = handler;
  puts("hello 1");
}

void bus_idle(void) { request("done"); }

void bus_fail(const char *message) {
  fputs("error ", stdout);
  request_with_bytes(message, strlen(message));
  exit(EXIT_FAILURE);
}

uint32_t bus_read(uint32_t address, unsigned width) {
  return (uint32_t)strtoul(request("read %" PRIu32 " %u", address, width), NULL, 10);
}

void bus_write(uint32_t address, unsigned width, uint32_t value) {
  request("write %" PRIu32 " %u %" PRIu32, address, width, value);
}

void bus_read_block(uint32_t address, uint8_t *target, size_t length) {
  const char *digits = request("readBlock %" PRIu32 " %zu", address, length) + 1;
  for (size_t at = 0; at < length; at++) target[at] = (uint8_t)(nibble(digits[2 * at]) << 4 | nibble(digits[2 * at + 1]));
}

void bus_write_block(uint32_t address, const uint8_t *source, size_t length) {
  printf("writeBlock %" PRIu32 " ", address);
  request_with_bytes(source, length);
}

int bus_poll(uint32_t address, uint32_t mask, uint32_t value, double timeout) {
  return atoi(request("poll %" PRIu32 " %" PRIu32 " %" PRIu32 " %.17g", address, mask, value, timeout));
}

void bus_flush_cache(uint32_t address, uint32_t length, int write_back) {
  request("flushCache %" PRIu32 " %" PRIu32 " %d", address, length, write_back);
}

void bus_sleep(double microseconds) { request("sleep %.17g", microseconds); }

double bus_time(void) { return strtod(request("time"), NULL); }

void bus_set_timer(double microseconds) { request("setTimer %.17g", microseconds); }

void bus_set_interrupt_mask(uint32_t mask) { request("setInterruptMask %" PRIu32, mask); }

int bus_enable_interrupts(int on) { return atoi(request("enableInterrupts %d", on)); }

void bus_print(const char *text, size_t length) {
  fputs("print ", stdout);
  request_with_bytes(text, length);
}

const char *bus_system(void) { return request("system"); }
