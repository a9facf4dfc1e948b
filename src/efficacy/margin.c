#include "core/fields.h"

#include <math.h>

/* Margins for the ratio of a new vaccine's hazard to a comparator's. Each is
 * the hazard ratio against placebo that is to be ruled out, over the upper
 * limit of the comparator's. Fleming and others (2021), Clinical Trials 18,
 * 335-342. */
typedef struct {
  double ve_lower, preserve, ve0;
  double margin_preserved, margin_absolute, ve_preserved, ve_absolute;
} margin_design;

static status design_margins(margin_design *design) {
  const double upper = 1 - design->ve_lower;
  const double preserved = pow(upper, design->preserve);
  const double absolute = pow(1 - design->ve0, design->preserve);
  design->margin_preserved = preserved / upper;
  design->margin_absolute = absolute / upper;
  design->ve_preserved = 1 - preserved;
  design->ve_absolute = 1 - absolute;
  return STATUS_OK;
}

static const field inputs[] = {{FIELD(margin_design, ve_lower)},
                               {FIELD(margin_design, preserve)},
                               {FIELD(margin_design, ve0)},
                               {END_OF_FIELDS}};

static const field outputs[] = {{FIELD(margin_design, margin_preserved)},
                                {FIELD(margin_design, margin_absolute)},
                                {FIELD(margin_design, ve_preserved)},
                                {FIELD(margin_design, ve_absolute)},
                                {END_OF_FIELDS}};

ROW_ROUTINE(noninferiority_margin, margin_design, design_margins, inputs,
            outputs);
