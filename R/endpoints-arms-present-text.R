#' @export
paragraphs.vaxpower_arms <- function(x) {
  row_paragraphs(arms_scenarios(x), function(row) {
    row <- arms_scenario(x, row)
    vaccines <- row$vaccines
    count <- nrow(vaccines)
    c(
      paste0(
        "The trial will test ", count, " ", null_hypotheses[min(count, 2)],
        " against a shared control: for ", if (count > 1) "each of ",
        format_list(vaccines$arm), ", that ",
        sub(",$", "", efficacy_null_phrase(row)),
        ", against the alternative that it is ",
        if (is_ratio_bound(row)) "less" else "greater", ". Each test is the ",
        "exact conditional binomial test of the cases in that arm and ",
        arm_name("control"), "."
      ),
      procedure_sentences(row, count),
      sprintf(
        "The trial succeeds if the null hypothesis is rejected for %s.",
        row$success
      ),
      assumptions_sentence(row[names(row) != "ratio"], c(
        paste0(
          c("a true efficacy of ", rep("", count - 1)),
          format_percent(vaccines$ve), " for ", vaccines$arm
        ),
        paste(
          format_ratio(row$ratio), "allocation to each", arm_word("vaccine"),
          "arm and", arm_name("control")
        )
      )),
      arms_size_sentences(row)
    )
  })
}

procedure_sentences <- function(row, count) {
  error <- format_level(row$alpha_attained)
  if (row$procedure == "none" || count == 1) {
    return(paste0(
      "Each hypothesis is tested at ", level_phrase(row),
      if (row$required < count) {
        paste(
          ", with no adjustment, so the chance of rejecting some true null",
          "hypothesis is up to", error
        )
      } else if (count > 1) {
        ". No adjustment is needed for the claim that every vaccine succeeds"
      }, "."
    ))
  }
  c(
    sharing_sentence(row, count) %||% paste0(
      "By an exact form of Dunnett's procedure, each is tested at a nominal ",
      "one-sided level of ", format_nominal(row$alpha_nominal), ", which ",
      "allows for the shared control at the ",
      if (row$waits) "planned cases." else "assumed incidence."
    ),
    family_sentence(row$alpha / row$sides),
    # Holm's figure takes the other vaccines to be rejected.
    paste0(
      "In the worst case, the exact family-wise error is ",
      if (row$procedure == "holm") "at most ", error, "."
    )
  )
}

arms_size_sentences <- function(row) {
  c(
    sprintf(
      if (row$waits) {
        "The trial will run until its arms have %s in all, and has %s."
      } else {
        "The trial will end after a fixed follow-up, expecting %s, and has %s."
      },
      paste0(format_quantity(row$events, "case"), of_outcome()),
      power_phrase(row)
    ),
    as_run_sentence(row, exact = !row$waits),
    sprintf(
      "Power dips at some larger sizes, and is stable from %s.",
      stable_size_phrase(row, "case")
    ),
    sprintf("The chance of success is %s.", format_list(paste(
      format_power(row$vaccines$power), "for", row$vaccines$arm
    ))),
    participants_sentence(row),
    sprintf(
      "If it ends after their follow-up, whatever its cases, power is %s.",
      row$fixed_power
    ),
    enrolment_sentence(row)
  )
}
