/* Names of up to 15 letters for the C peers, each printed and looked up as two words. A peer defines
 * BUCKET_BITS before it includes this, so that the buckets are at most half full. */
typedef struct { char text[15]; uint8_t length; } Name;
#define NAME(text) {text, sizeof(text) - 1}

static inline void put_name(const Name *name) {
  memcpy(output + output_length, name, sizeof *name);
  output_length += name->length;
}

typedef struct { uint64_t low, high; } Key;
static struct Bucket { Key key; uint16_t kind, id; } buckets[1 << BUCKET_BITS];

/* The bucket of the name of this length, below 16, or else the empty one where it would be. */
static inline struct Bucket *find(const char *text, unsigned length) {
  Key key;
  memcpy(&key, text, sizeof key);
  if (length < 8) key.low &= (1ull << 8 * length) - 1, key.high = 0;
  else key.high &= (1ull << 8 * (length - 8)) - 1;
  for (uint64_t at = (key.low ^ key.high) * 0x9E3779B97F4A7C15u >> (64 - BUCKET_BITS);; at++) {
    struct Bucket *bucket = &buckets[at % (1 << BUCKET_BITS)];
    if (!bucket->kind || (bucket->key.low == key.low && bucket->key.high == key.high)) return bucket;
  }
}

/* The first of the names is left out, as they count from 1. A kind is not 0. */
static inline void enter(const Name *names, unsigned count, unsigned kind) {
  for (unsigned id = 1; id <= count; id++) {
    struct Bucket *bucket = find((const char *)&names[id], names[id].length);
    *bucket = (struct Bucket){.kind = kind, .id = id};
    memcpy(&bucket->key, names[id].text, names[id].length);
  }
}

/* The bucket of the name that is next in a line. */
static inline const struct Bucket *next_name(const char **text) {
  const char *first = *text;
  unsigned length = 0;
  while (first[length] >= '0') within(++length, sizeof(Name));
  *text += length;
  return find(first, length);
}

/* The number of the next name, which must be of this kind. */
static inline unsigned name_of(unsigned kind, const char **text) {
  const struct Bucket *bucket = next_name(text);
  if (bucket->kind != kind) fail();
  return bucket->id;
}
