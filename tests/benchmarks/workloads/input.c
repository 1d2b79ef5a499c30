/* The peer of input.laris, for -DNODES=n. The names are in input-table.h, and count from 1. */
#include <stdbool.h>
#include <stdint.h>

enum { COUNT, TEMPERATURE, LAMPS, DESCRIBE, REPORT };
enum { DANGER, CAUTION, PRELIMINARY, PROCEED };
enum { FIELD = 1 };
/* `choice` is an aspect or a component. */
typedef struct { uint8_t kind; bool first, second; uint16_t to, choice; int64_t n; } Telegram;
#include "peer.h"
#define BUCKET_BITS 11
#include "names.h"

static const Name field_names[] = {NAME(""),
#include "input-table.h"
};
static struct Field { int64_t axles, coldest, faults, train; uint16_t showing, towards; } fields[NODES + 1];

static void start(void) { enter(field_names, NODES, FIELD); }

static inline void handle(const Telegram *telegram) {
  struct Field *field = &fields[telegram->to];
  int64_t n = telegram->n;
  switch (telegram->kind) {
  case COUNT:
    field->axles = telegram->first ? add(field->axles, n) : subtract(field->axles, n);
    break;
  case TEMPERATURE:
    if (n < field->coldest) field->coldest = n;
    break;
  case LAMPS:
    field->showing = telegram->choice;
    if (!telegram->first && !telegram->second) field->faults = add(field->faults, 1);
    break;
  case DESCRIBE:
    if (!telegram->first || telegram->choice != field->towards) field->train = n, field->towards = telegram->choice;
    break;
  case REPORT:
    begin_line();
    put_name(&field_names[telegram->to]);
    PUT(": Log |> log ! Done(");
    put_number(field->showing == DANGER ? add(field->axles, field->coldest) : add(field->train, field->faults));
    PUT(")\n");
    break;
  }
}

#define EXPECT(line, text) (SKIP(line, text) ? (void)0 : fail())

static inline int64_t integer(const char **text) {
  bool is_negative = **text == '-';
  *text += is_negative;
  within(**text - '0', 10);
  int64_t magnitude = number(text);
  return is_negative ? -magnitude : magnitude;
}

static inline uint16_t aspect(const char **text) {
  if (SKIP(text, "danger")) return DANGER;
  if (SKIP(text, "caution")) return CAUTION;
  if (SKIP(text, "proceed")) return PROCEED;
  EXPECT(text, "preliminary");
  return PRELIMINARY;
}

static void input(const char *line) {
  if (*line == '\n' || *line == '%') return;
  Telegram *telegram = push();
  telegram->to = (uint16_t)name_of(FIELD, &line);
  if (SKIP(&line, " |> inf ! Count(")) {
    telegram->kind = COUNT;
    telegram->first = SKIP(&line, "up, ");
    if (!telegram->first) EXPECT(&line, "down, ");
    telegram->n = integer(&line);
  } else if (SKIP(&line, " |> inf ! Temperature(")) {
    telegram->kind = TEMPERATURE;
    telegram->n = integer(&line);
  } else if (SKIP(&line, " |> inf ! Lamps(")) {
    telegram->kind = LAMPS;
    telegram->choice = aspect(&line);
    EXPECT(&line, ", ");
    telegram->first = truth(&line);
    EXPECT(&line, ", ");
    telegram->second = truth(&line);
  } else if (SKIP(&line, " |> log ! Describe(")) {
    telegram->kind = DESCRIBE;
    telegram->n = integer(&line);
    EXPECT(&line, ", ");
    telegram->choice = (uint16_t)name_of(FIELD, &line);
    EXPECT(&line, ", ");
    telegram->first = truth(&line);
  } else if (SKIP(&line, " |> log ! Report(")) {
    telegram->kind = REPORT;
  } else {
    fail();
  }
  EXPECT(&line, ")");
  while (*line == ' ') line++;
  if (*line != '\n' && *line != '%') fail();
}

static void tick(void) {}
