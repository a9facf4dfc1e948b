#include "bridge/support.h"
#include "core/runtime.h"
#include "efficacy/cluster.h"

SEXP call_power_cluster(SEXP inputs) {
  const R_xlen_t rows = input_rows(inputs);
  const char *names[] = {"status",
                         "ve",
                         "power",
                         "clusters",
                         "clusters_unrounded",
                         "design_effect",
                         "events_vaccine",
                         "events_control",
                         ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, rows, columns));
  for (R_xlen_t i = 0; i < rows; i++) {
    const bool is_risk = !ISNAN(input_at(inputs, "risk", i));
    cluster_design d = {.ve = input_at(inputs, "ve", i),
                        .ve0 = input_at(inputs, "ve0", i),
                        .level = input_level(inputs, i),
                        .incidence =
                            input_at(inputs, is_risk ? "risk" : "rate", i),
                        .is_risk = is_risk,
                        .matched = input_at(inputs, "matched", i) != 0,
                        .cluster_size = input_at(inputs, "cluster_size", i),
                        .cv = input_at(inputs, "cv", i),
                        .icc = input_at(inputs, "icc", i),
                        .clusters = input_at(inputs, "clusters", i),
                        .power_target = input_at(inputs, "power_target", i)};
    const status found = design_clusters(&d);
    const double row[] = {status_code(found),
                          d.ve,
                          d.power,
                          d.clusters,
                          d.clusters_unrounded,
                          d.design_effect,
                          d.events_vaccine,
                          d.events_control};
    set_row(columns, i, row, LENGTH_OF(row));
    if (i % 1024 == 0) {
      poll_interrupt();
    }
  }
  UNPROTECT(1);
  return result;
}
