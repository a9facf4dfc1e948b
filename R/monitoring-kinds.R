# What the R side knows of each kind of design. Each has an entry of the same
# name in is_sound_rule() and in src/monitoring/rule_bounds.c.
#
# * `title` completes "monitored by".
# * `key` is where C looks for the design's `rule`, if it has one.
# * `phrases(design)` completes "is set by", for each of its two bounds.
# * `belief(rule)` gives the prior of a kind that has its own.
# * `class` is for a kind that is reported in its own way.
design_kind <- function(kind) {
  switch(kind,
    sequential = list(
      title = "error spending", key = "spending", phrases = sequential_phrases
    ),
    bayesian = list(
      title = "Bayesian rules", key = "posterior", phrases = bayesian_phrases,
      belief = function(rule) rule$prior
    ),
    sprt = list(
      title = "a sequential probability ratio test", key = "wald",
      phrases = wald_phrases
    ),
    custom = list(
      title = "a table of case splits",
      phrases = function(x) rep("a given table of case splits", 2)
    ),
    harm = list(class = "vaxpower_harm_rule")
  )
}

is_harm_rule <- function(design) {
  inherits(design, "vaxpower_harm_rule")
}

has_first_cases <- function(design) {
  isTRUE(design[["first_cases"]])
}
