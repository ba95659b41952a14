// Package journal gives an object read-your-writes consistency, which Graph denies to applications:
// a read may show the old value for minutes, and a write that got no success may have been made.
//
// The journal is status.unconfirmedWrites. It has an entry for each key that the object writes.
// An entry is in one of these states, but a new intent can stand beside an earlier acceptance.
//
//   - Intended: Intend has saved it before the write is sent. It ends with Accept, or when no plan wants the write.
//   - Unknown: it is intended and may have been carried out (UnknownOutcome.Raise). It ends when a read shows the
//     write, which is then "recovered", or after UnknownWindow.
//   - Accepted: Graph said yes, and that is believed over reads. It ends when a read shows the write, which is then
//     "confirmed", or after the kind's lag.
//   - Ignored: Graph has accepted it twice and never shown it. It ends after a day, or with ResetRetries.
//   - Gone: something of the object's reads as absent (StaysGone). It ends when a Diff no longer asks.
//
// A Diff passes what it observes through Read, which changes no entry. Prune then makes the transitions.
package journal
