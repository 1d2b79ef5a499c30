// Comes before the model, and passes each `deliver` and `take` to record.c. A long step is `atomic`
// and others are searched in between, so its start is kept in the state until it ends.
c_state "unsigned long long origin_" "Global"
c_state "unsigned long long waiting_" "Global"
c_decl {
  unsigned long long hash_state_(const void *, size_t);
  unsigned count_waiting_(int);
  void note_move_(unsigned long long, unsigned, unsigned, unsigned long long);
}

// The hash leaves out where the process stands within the step.
#define hash_now_(hash_) { unsigned place_ = Pinterlocking->_p; Pinterlocking->_p = 0; hash_ = hash_state_(&now, vsize); Pinterlocking->_p = place_; }
#define before_move_() c_code { hash_now_(now.origin_) now.waiting_ = count_waiting_(now._nr_qs); }
#define after_move_(number_) c_code { unsigned long long from_ = now.origin_, queued_ = now.waiting_, to_; now.origin_ = now.waiting_ = 0; hash_now_(to_) note_move_(from_, queued_, number_, to_); }

