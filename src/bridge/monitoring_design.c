#include "bridge/monitoring_design.h"

split_rule input_split_rule(SEXP inputs) {
  const input_vector events = input_doubles(inputs, "events");
  return (split_rule){(size_t)events.length,
                      events.values,
                      input_doubles(inputs, "efficacy_cases").values,
                      input_doubles(inputs, "futility_cases").values,
                      {NULL, 0}};
}
