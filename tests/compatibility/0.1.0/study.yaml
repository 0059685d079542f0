slug: kept
title: Kept from an earlier version
introduction: Listen *closely*.
language: de
seed: 3
excerpts:
  - {score: minuet.musicxml, performance: minuet.mid, bars: 1, name: first}
conditions:
  human: {}
  own: {model: own.model}
clips: {format: mp3, pedal: none}
tasks:
  - type: rating
    practice: 1
    attention_checks: 1
    repeats: 1
    comment: true
    questions: [{id: who, text: Who plays?, points: [Computer, Person]}]
  - {type: pairwise, graded: true, tie: true, distinction: true, questions: [{id: a, text: A?}]}
  - {type: sliders, reference: human, questions: [{id: near, text: How near?}]}
  - {type: ranking, questions: [{id: best, text: In order}]}
  - {type: abx}
questionnaire: [{id: age, text: Age?, type: number, min: 18}]
breaks: {every: 4}
stop_early: true
quotas: {professional: 1}
analysis: {correction: holm}
