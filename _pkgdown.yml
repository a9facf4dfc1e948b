destination: site

template:
  bootstrap: 5

reference:
  - title: Efficacy trials
    contents:
      - power_efficacy
      - power_active_control
      - power_cluster
      - power_safety
      - precision_efficacy
      - estimate_efficacy
  - title: Interim monitoring
    contents:
      - starts_with("design_")
      - vaxpower_design
      - spending
      - inflation_factor
      - operating_characteristics
      - monitor
  - title: Immunogenicity
    contents:
      - compare_proportions
      - power_seroresponse
      - power_gmr
      - power_lots
      - serotype_model
      - power_serotypes
  - title: Calendar planning
    contents:
      - trial_plan
      - expected_cases
      - simulate_trial
      - assurance
  - title: Sizing from a pilot cohort
    contents:
      - power_means
      - summarise_visits
      - fit_age_curve
      - power_cohort
  - title: Files, reports and validation
    contents:
      - read_study
      - protocol_text
      - remake_call
      - validate_package
      - print.vaxpower_result
      - starts_with("plot.")
  - title: Simulation and simulated data
    contents:
      - vaxpower_simulation
      - pneumococcal_igg
      - malaria_visits

articles:
  - title: Guides
    navbar: ~
    contents: [monitoring, immunobridging, serotypes, calendar, pilot-cohort]
  - title: Published trials
    navbar: Published trials
    contents: [gambia, pfizer, astrazeneca, moderna, low-incidence]
  - title: Start and check
    navbar: ~
    contents: [vaxpower, validation]
