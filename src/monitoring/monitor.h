#ifndef VAXPOWER_MONITOR_H
#define VAXPOWER_MONITOR_H

#include "monitoring/repeated.h"
#include "monitoring/stagewise.h"

/* A trial's looks so far, judged against its design. */

typedef struct {
  monitored_design design;
  row_array data; /* of scheduled_look, without stages */
  double ve;      /* for conditional power */
  number_vector prior;
} monitor_question;

typedef enum {
  DECIDE_NOTHING = -1,
  DECIDE_CONTINUE,
  DECIDE_EFFICACY,
  DECIDE_FUTILITY,
  DECIDE_HARM
} look_decision;

/* As the help for monitor() describes the columns. */
typedef struct {
  look_decision decision, decision_planned;
  look_row bounds;
  double harm_cases, harm_spent, p_harm_nominal;
  double efficacy_planned, futility_planned, harm_planned;
  repeated_inference repeated;
  adjusted_inference adjusted;
  double upper_obeyed;
  double conditional_power, posterior, predictive, alpha_limit;
} monitor_row;

extern const field monitor_question_fields[], monitor_row_fields[];

/* A row for each look with data. */
row_array monitor_trial(const monitor_question *question);

#endif
