# Whole trials: participants are drawn in plain R, and their rows go through
# count_cases() and monitor() at each look.

# Up to six sites, with rolling entry. A trial that departs from its plan has
# unequal allocation, incidence and loss, and may have a season.
draw_setting <- function(design, departs, common) {
  sites <- sample(6, 1)
  spread <- function(fold) fold^(departs * stats::runif(sites, -1, 1))
  size <- design$n_total %||% (design$events * if (departs) 12 else 20)
  size <- round(size * if (common && departs) 1.6 else 1)
  ratio <- design$ratio * spread(2)
  vaccinees <- round(size / sites * ratio / (1 + ratio))
  arms <- c(rbind(vaccinees, round(size / sites) - vaccinees))
  site <- rep(rep(seq_len(sites), each = 2), arms)
  vaccine <- rep(rep(c(TRUE, FALSE), sites), arms)
  loss <- if (departs) one_of(c(0.05, 0.05), c(0.2, 0.05), c(0.05, 0.2)) else 0
  list(
    site = site, vaccine = vaccine, departs = departs, ratio = ratio[site],
    rate = (1.5 * design$events / size * spread(2))[site],
    loss = rep_len(loss, 2)[2 - vaccine] + 1e-9,
    opens = (departs * stats::runif(sites, 0, 0.3))[site],
    season = if (departs) one_of(1, 1, 6) else 1,
    revised = departs && stats::runif(1) < 0.5
  )
}

# A site's mean hazard is the same at any efficacy.
hazards_at <- function(setting, ve) {
  setting$rate * ifelse(setting$vaccine, 1 - ve, 1) * (1 + setting$ratio) /
    (1 + setting$ratio * (1 - ve))
}

# From time 0.6 the season multiplies the hazard.
draw_people <- function(setting, ve) {
  size <- length(setting$site)
  entry <- setting$opens + stats::runif(size, 0, 0.3)
  plain <- entry + stats::rexp(size) / hazards_at(setting, ve)
  onset <- pmin(plain, 0.6 + (plain - 0.6) / setting$season)
  lost <- entry + stats::rexp(size) / setting$loss
  list(
    entry = entry, end = pmin(onset, lost), case = onset < lost,
    reported = onset + setting$revised * stats::rexp(size, 50),
    withdrawn = ifelse(
      setting$revised & stats::runif(size) < 0.05, onset + 0.15, Inf
    )
  )
}

count_people <- function(setting, people, cutoff, known = people$case) {
  rows <- list2DF(list(
    arm = setting$vaccine, site = setting$site, entry = people$entry,
    time = people$end - people$entry, case = known
  ))
  suppressMessages(count_cases(
    rows, "arm", TRUE, "time", "case",
    strata = "site", entry = "entry", cutoff = cutoff
  ))
}

# The result at the look that ends the trial, and that look's time.
run_whole_trial <- function(design, setting, people) {
  onsets <- sort(people$end[people$case])
  counts <- if (setting$departs) reached_counts(design) else design$looks$events
  if (design$kind == "harm" && !setting$departs) counts <- design$events
  cutoffs <- unique(onsets[pmin(counts, length(onsets))])
  if (setting$revised) {
    known <- lapply(cutoffs, function(cutoff) {
      people$case & people$reported <= cutoff & people$withdrawn > cutoff
    })
    # A meeting with no more cases than the last is put off.
    totals <- vapply(known, sum, 0)
    held <- totals > cummax(c(2, totals))[seq_along(totals)]
    cutoffs <- cutoffs[held]
    tables <- Map(function(cutoff, cases) {
      count_people(setting, people, cutoff, cases)
    }, cutoffs, known[held])
    up_to <- function(look) tables[seq_len(look)]
  } else {
    table <- count_people(setting, people, cutoffs)
    up_to <- function(look) table[(table[["look"]] %||% 1) <= look, ]
  }
  judge <- function(look) {
    final <- seq_len(look) == length(cutoffs)
    suppressMessages(monitor(design, up_to(look), final = final))
  }
  found <- tryCatch(judge(length(cutoffs)), vaxpower_error = function(error) {
    text <- gsub("\\s+", " ", error$message[1])
    stopped <- ".*stopped (for \\w+ )?at look (\\d+).*"
    if (!grepl(stopped, text)) stop(error)
    judge(as.numeric(sub(stopped, "\\2", text)))
  })
  list(
    last = lapply(as.data.frame(found), `[`, nrow(found)),
    cautions = cautions(found, advice = FALSE), time = cutoffs[nrow(found)]
  )
}

# The likelihood of the participants' histories up to `time` at the null, over
# that at the efficacy drawn from.
null_weight <- function(setting, people, time, ve, ve0) {
  end <- pmin(people$end, time)
  exposure <- pmax(end - people$entry, 0) +
    (setting$season - 1) * pmax(end - 0.6, 0)
  null <- hazards_at(setting, ve0)
  drawn <- hazards_at(setting, ve)
  cases <- people$case & people$end <= time
  exp(sum(log(null / drawn)[cases]) - sum((null - drawn) * exposure))
}

# For each of some trials: whether it was a false success with no caution about
# its exposure, whether its interval missed with none about that, and whether a
# trial that kept to plan succeeded, each less what is allowed. False successes
# are drawn at an efficacy where they are common, and weighted back to the null.
judge_whole_trials <- function(design, trials, common) {
  won <- if (design$kind == "harm") "harm" else "efficacy"
  ve <- 1 - (1 - design$ve0) * ((1 - design$ve) / (1 - design$ve0))^0.55
  missed <- function(run, ve) {
    last <- run$last
    outside <- last$lower_adjusted > ve || last$upper_adjusted < ve
    excused <- any(grepl("ratio at risk|upper limit", run$cautions))
    isTRUE(outside && !excused) - (1 - last$conf_level_adjusted)
  }
  departed <- vapply(seq_len(trials), function(trial) {
    setting <- draw_setting(design, TRUE, common)
    people <- draw_people(setting, ve)
    run <- run_whole_trial(design, setting, people)
    false <- run$last$decision == won &&
      !any(grepl("ratio at risk", run$cautions))
    weight <- null_weight(setting, people, run$time, ve, design$ve0)
    c(false * weight - run$last$alpha_limit, missed(run, ve))
  }, numeric(2))
  power <- utils::tail(design$looks[["power_exact"]] %||% design$power, 1)
  # Each case is a look for the SPRT, so its trials are slow.
  count <- ceiling(trials * if (design$kind == "sprt") 0.2 else 0.6)
  planned <- vapply(seq_len(count), function(trial) {
    setting <- draw_setting(design, FALSE, common)
    run <- run_whole_trial(design, setting, draw_people(setting, design$ve))
    c(power - (run$last$decision == won), missed(run, design$ve))
  }, numeric(2))
  list(
    error = departed[1, ], coverage = c(departed[2, ], planned[2, ]),
    power = planned[1, ]
  )
}

# The criteria are for a kind of design, so its designs' trials are pooled. Each
# is allowed three standard errors.
whole_trial_form <- function(kind, draw, common = FALSE, quick = FALSE) {
  form <- paste("whole trials:", kind)
  judge <- function(designs, trials) {
    withr::local_seed(sum(utf8ToInt(form)))
    found <- do.call(Map, c(list(f = c), lapply(seq_len(designs), function(i) {
      judge_whole_trials(sound_design(draw), trials, common)
    })))
    excess <- vapply(found, mean, 0)
    noise <- vapply(found, function(x) stats::sd(x) / sqrt(length(x)), 0)
    figures <- sprintf("%s off by %.4f (%.4f)", names(found), excess, noise)
    wrong <- any(excess > c(0.003, 0.01, 0.03) + 3 * noise)
    data.frame(
      form = form, off = rep(wrong, designs), cautioned = FALSE, wrong = wrong,
      fault = paste0(form, ": ", toString(figures))
    )
  }
  collect <- getOption("vaxpower.collect_sweep")
  if (!is.null(collect)) {
    return(collect(form, function() judge(10, 45)))
  }
  test_that(paste("errors, intervals and power hold in", form), {
    skip_on_cran()
    if (!quick) skip_unless_full()
    verdicts <- judge(quick_or_full(1, 2), quick_or_full(8, 12))
    expect_identical(verdicts$fault[verdicts$wrong], character())
  })
}

# A design's own cautions would excuse all its trials.
sound_design <- function(draw) {
  for (attempt in 1:50) {
    design <- tryCatch(draw(), vaxpower_error = function(error) NULL)
    if (!is.null(design) && length(cautions(design, advice = FALSE)) == 0) {
      return(design)
    }
  }
  stop("No design could be drawn.")
}

whole_trial_form("spending", function() {
  protocol_design("spending")
}, quick = TRUE)
whole_trial_form("normal theory", function() protocol_design("normal"))
whole_trial_form("nominal levels", function() protocol_design("nominal"))
whole_trial_form("Bayesian", function() protocol_design("bayesian"))
whole_trial_form("SPRT", function() protocol_design("sprt"))
whole_trial_form("table", function() protocol_design("table"))
whole_trial_form("harm", function() {
  design_harm(sample(40:100, 1), 10, ve = -1, ratio = one_of(1, 2))
}, quick = TRUE)
whole_trial_form("common disease", function() {
  protocol_design("spending", rate = 0.7, follow_up = 1, first_cases = TRUE)
}, common = TRUE)

sweep_form(
  "monitoring: sites with their own allocation",
  function() {
    sound_design(function() protocol_design(sample(protocol_kinds, 1)))
  },
  function(design) list(alpha = strata_error(design)),
  draws = 150
)
