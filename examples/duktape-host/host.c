/*
 * Runs a tse-sim bundle in Duktape, with Platform bound to the functions of bus.h.
 *
 *   cc -O2 -o duktape-host host.c bus-pipe.c -lduktape
 *   duktape-host [--heap BYTES] BUNDLE
 */
#include <duktape.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bus.h"

#define DEFAULT_HEAP 1000000
#define HANDLER "handler"

static duk_context *engine;
static size_t heap_cap = DEFAULT_HEAP;
static size_t heap_used;

/* Each block carries its size, header and all, so that the cap is a true one. */
typedef union {
  size_t size;
  double alignment;
} header;

static void *resize(void *user, void *block, duk_size_t size) {
  header *old = block ? (header *)block - 1 : NULL;
  size_t others = heap_used - (old ? old->size : 0);
  (void)user;
  if (size == 0) {
    heap_used = others;
    free(old);
    return NULL;
  }
  if (size > heap_cap || others + size + sizeof(header) > heap_cap) return NULL;
  header *grown = realloc(old, size + sizeof(header));
  if (!grown) return NULL;
  grown->size = size + sizeof(header);
  heap_used = others + grown->size;
  return grown + 1;
}

static void *allocate(void *user, duk_size_t size) { return resize(user, NULL, size); }

static void release(void *user, void *block) { resize(user, block, 0); }

static void fatal(void *user, const char *message) {
  (void)user;
  bus_fail(message);
}

static void check(duk_int_t result) {
  if (result != DUK_EXEC_SUCCESS) {
    /* The report needs memory too. */
    heap_cap *= 2;
    bus_fail(duk_safe_to_stacktrace(engine, -1));
  }
}

static void interrupt(unsigned irq) {
  duk_push_global_stash(engine);
  duk_get_prop_string(engine, -1, HANDLER);
  duk_push_uint(engine, irq);
  check(duk_pcall(engine, 1));
  duk_pop_2(engine);
}

/* Not duk_to_int: addresses and values go up to 2^32. */
#define WORD(index) duk_to_uint32(ctx, index)

static duk_ret_t js_read(duk_context *ctx) {
  duk_push_uint(ctx, bus_read(WORD(0), WORD(1)));
  return 1;
}

static duk_ret_t js_write(duk_context *ctx) {
  bus_write(WORD(0), WORD(1), WORD(2));
  return 0;
}

static duk_ret_t js_read_block(duk_context *ctx) {
  duk_size_t length;
  uint8_t *target = duk_require_buffer_data(ctx, 1, &length);
  bus_read_block(WORD(0), target, length);
  return 0;
}

static duk_ret_t js_write_block(duk_context *ctx) {
  duk_size_t length;
  const uint8_t *source = duk_require_buffer_data(ctx, 1, &length);
  bus_write_block(WORD(0), source, length);
  return 0;
}

static duk_ret_t js_poll(duk_context *ctx) {
  duk_push_boolean(ctx, bus_poll(WORD(0), WORD(1), WORD(2), duk_to_number(ctx, 3)));
  return 1;
}

static duk_ret_t js_sleep(duk_context *ctx) {
  bus_sleep(duk_to_number(ctx, 0));
  return 0;
}

static duk_ret_t js_time(duk_context *ctx) {
  duk_push_number(ctx, bus_time());
  return 1;
}

static duk_ret_t js_on_interrupt(duk_context *ctx) {
  duk_push_global_stash(ctx);
  duk_dup(ctx, 0);
  duk_put_prop_string(ctx, -2, HANDLER);
  return 0;
}

static duk_ret_t js_set_interrupt_mask(duk_context *ctx) {
  bus_set_interrupt_mask(WORD(0));
  return 0;
}

static duk_ret_t js_enable_interrupts(duk_context *ctx) {
  duk_push_boolean(ctx, bus_enable_interrupts(duk_to_boolean(ctx, 0)));
  return 1;
}

static duk_ret_t js_set_timer(duk_context *ctx) {
  bus_set_timer(duk_to_number(ctx, 0));
  return 0;
}

static duk_ret_t js_flush_cache(duk_context *ctx) {
  bus_flush_cache(WORD(0), WORD(1), duk_to_boolean(ctx, 2));
  return 0;
}

static duk_ret_t js_print(duk_context *ctx) {
  duk_size_t length;
  const char *text = duk_to_lstring(ctx, 0, &length);
  bus_print(text, length);
  return 0;
}

static duk_ret_t js_system(duk_context *ctx) {
  duk_push_string(ctx, bus_system());
  return 1;
}

/* Not part of Platform: the bytes in use after a full collection, for leak checks. */
static duk_ret_t js_live_heap(duk_context *ctx) {
  duk_gc(ctx, 0);
  duk_gc(ctx, DUK_GC_COMPACT);
  duk_push_number(ctx, (double)heap_used);
  return 1;
}

static const duk_function_list_entry PLATFORM[] = {
    {"read", js_read, 2},
    {"write", js_write, 3},
    {"readBlock", js_read_block, 2},
    {"writeBlock", js_write_block, 2},
    {"poll", js_poll, 4},
    {"sleep", js_sleep, 1},
    {"time", js_time, 0},
    {"onInterrupt", js_on_interrupt, 1},
    {"setInterruptMask", js_set_interrupt_mask, 1},
    {"enableInterrupts", js_enable_interrupts, 1},
    {"setTimer", js_set_timer, 1},
    {"flushCache", js_flush_cache, 3},
    {"print", js_print, 1},
    {"system", js_system, 0},
    {"liveHeap", js_live_heap, 0},
    {NULL, NULL, 0},
};

/* On a board the bundle would lie in flash, so it is kept outside the engine's heap. */
static char *read_file(const char *path, size_t *length) {
  FILE *file = fopen(path, "rb");
  long size = file && fseek(file, 0, SEEK_END) == 0 ? ftell(file) : -1;
  char *text = size >= 0 ? malloc((size_t)size + 1) : NULL;
  if (!text) {
    perror(path);
    exit(EXIT_FAILURE);
  }
  rewind(file);
  *length = fread(text, 1, (size_t)size, file);
  fclose(file);
  return text;
}

int main(int argc, char **argv) {
  int has_cap = argc == 4 && strcmp(argv[1], "--heap") == 0;
  if (argc != 2 && !has_cap) {
    fprintf(stderr, "usage: %s [--heap BYTES] BUNDLE\n", argv[0]);
    return EXIT_FAILURE;
  }
  if (has_cap) heap_cap = strtoul(argv[2], NULL, 10);
  size_t length;
  char *source = read_file(argv[argc - 1], &length);

  bus_open(interrupt);
  engine = duk_create_heap(allocate, resize, release, NULL, fatal);
  if (!engine) bus_fail("Error: alloc failed, for even an empty heap");
  duk_push_object(engine);
  duk_put_function_list(engine, -1, PLATFORM);
  duk_put_global_string(engine, "platform");

  duk_push_string(engine, argv[argc - 1]);
  check(duk_pcompile_lstring_filename(engine, 0, source, length));
  free(source);
  check(duk_pcall(engine, 0));
  duk_pop(engine);
  bus_idle();
  return EXIT_SUCCESS;
}
