name: Monitoring committee report
description: >
  The open and closed reports of a vaccine efficacy trial's data monitoring
  committee, from participant rows, for HTML and Word.
create_dir: false
