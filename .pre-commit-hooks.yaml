# Both always run, because pre-commit would not start a hook for a schema that was only deleted.
- id: hedgerow-compare
  name: schemas stay compatible
  description: Fails if a document that was valid under the last commit's schemas no longer is. It builds hedgerow.
  entry: hedgerow-pre-commit
  language: python
  args: [schemas]
  always_run: true
  pass_filenames: false
  stages: [pre-commit, pre-merge-commit, manual]
  minimum_pre_commit_version: "3.2.0"

- id: hedgerow-compare-installed
  name: schemas stay compatible
  description: The same with the hedgerow that pip has installed, so it needs no Rust.
  entry: hedgerow-pre-commit
  language: system
  args: [schemas]
  always_run: true
  pass_filenames: false
  stages: [pre-commit, pre-merge-commit, manual]
  minimum_pre_commit_version: "3.2.0"
