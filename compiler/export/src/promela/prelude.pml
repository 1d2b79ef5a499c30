// An assertion fails where a `never` goal does, and where the model can go no further. One also
// fails at a `reach` goal under `spin -DREACH`. Under `spin -DSURVEY` each is reported only once.
#ifdef SURVEY
c_code { static char reported[REPORTS]; }
#define report(number_) c_code { if (!now.model__lost && !reported[number_]) { reported[number_] = 1; uerror("report " #number_); fflush(stdout); } }
#define reached(number_) report(number_)
#else
#define report(number_) assert(model__lost)
#ifdef REACH
#define reached(number_) report(number_)
#else
#define reached(number_) skip
#endif
#endif

// A tool may define these, to follow each `deliver` and `take` by the number of its option.
#ifndef before_move_
#define before_move_() skip
#define after_move_(number_) skip
#endif

// A value did not fit, so the state is no longer that of the interlocking.
bool model__lost;

// An `Int` has 64 bits in LARIS and 32 here. The lowest stands for `*` in an array.
#define LARGEST 2147483647
#define ANY (-2147483647 - 1)
#define magnitude(x_) ((x_) < 0 -> -(x_) : (x_))
#define rounds_up(x_, y_) ((x_) % (y_) != 0 && ((x_) < 0) != ((y_) < 0))

inline add_(to_, one_, other_) {
  if
  :: (other_ > 0 -> one_ > LARGEST - other_ : one_ < -LARGEST - other_) -> report(0); model__lost = true;
  :: else -> to_ = one_ + other_;
  fi;
}

inline subtract_(to_, one_, other_) {
  if
  :: (other_ < 0 -> one_ > LARGEST + other_ : one_ < -LARGEST + other_) -> report(0); model__lost = true;
  :: else -> to_ = one_ - other_;
  fi;
}

inline multiply_(to_, one_, other_) {
  if
  :: one_ != 0 && magnitude(other_) > LARGEST / magnitude(one_) -> report(0); model__lost = true;
  :: else -> to_ = one_ * other_;
  fi;
}

inline divide_(to_, one_, other_) {
  to_ = one_ / other_ - (rounds_up(one_, other_) -> 1 : 0);
}

inline modulo_(to_, one_, other_) {
  to_ = one_ % other_ + (rounds_up(one_, other_) -> other_ : 0);
}
