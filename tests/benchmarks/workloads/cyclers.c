/* The peer of cyclers.laris, for -DNODES=n. */
#include <stdint.h>

enum { FLASH, REPORT };
typedef struct { uint32_t kind, node; } Telegram;
#include "peer.h"
#define CLOCKS NODES
#include "wheel.h"

static struct { int64_t flashes; int32_t period; bool lit; } nodes[NODES];

static void start(void) {
  for (uint32_t node = 0; node < NODES; node++) set_clock(node, nodes[node].period = 1 + node * 7 % 20);
}

static inline void run_out(unsigned clock) {
  file_clock(clock, nodes[clock].period);
  *push() = (Telegram){FLASH, clock};
}

static inline void handle(const Telegram *telegram) {
  uint32_t node = telegram->node;
  switch (telegram->kind) {
  case FLASH:
    nodes[node].lit = !nodes[node].lit;
    nodes[node].flashes = add(nodes[node].flashes, 1);
    break;
  case REPORT:
    report_done('N', (int)node, nodes[node].lit ? nodes[node].flashes : subtract(0, nodes[node].flashes));
    break;
  }
}

static void input(const char *line) {
  *push() = (Telegram){REPORT, (uint32_t)within(number(&line), NODES)};
}
