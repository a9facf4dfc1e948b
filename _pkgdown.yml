destination: site

template:
  bootstrap: 5

reference:
  - title: Efficacy trials
    contents: [has_concept("efficacy")]
  - title: Interim monitoring
    contents: [has_concept("monitoring")]
  - title: Calendar planning
    contents: [has_concept("calendar")]
  - title: Immunogenicity
    contents: [has_concept("immunogenicity")]
  - title: Two proportions
    contents: [has_concept("proportions")]
  - title: Several endpoints or arms
    contents: [has_concept("endpoints")]
  - title: Sizing from a pilot cohort
    contents: [has_concept("cohort")]
  - title: Files
    contents: [has_concept("files")]
  - title: Every result
    contents: [has_concept("core"), vaxpower_simulation]
  - title: Plots
    contents: [starts_with("plot.")]

articles:
  - title: Start and check
    navbar: ~
    contents: [vaxpower, validation]
  - title: Efficacy trials
    navbar: Efficacy trials
    contents:
      [active-comparator, challenge, clusters, monitoring, calendar,
       running-trial]
  - title: Immunogenicity and endpoints
    navbar: Immunogenicity and endpoints
    contents: [immunobridging, serotypes, several-hypotheses, pilot-cohort]
  - title: Published trials
    navbar: Published trials
    contents: [gambia, pfizer, astrazeneca, moderna, low-incidence]
