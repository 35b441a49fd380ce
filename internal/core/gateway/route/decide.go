package route

import (
	"maps"
	"slices"
)

// declareScopes takes up the scopes that a document lists, and those that it only asks for, as it must under OpenID Connect.
func (s *source) declareScopes(all []operation) {
	for _, name := range slices.Sorted(maps.Keys(s.security.scopes)) {
		s.declare(name, s.security.scopes[name])
	}
	for _, op := range append([]operation{{own: s.security.everywhere}}, all...) {
		for _, name := range slices.Concat(op.own.anyOf...) {
			s.declare(name, "")
		}
	}
}

// decide gives an operation the rule that the document states for it, if there is one that the policy heeds.
func (s *source) decide(op operation) placed {
	asked := op.own
	if !asked.given {
		asked = s.security.everywhere
	}
	switch op.offered = asked.anyOf; {
	case op.fault != nil:
	case s.readWrite:
		s.decideReadWrite(&op, asked)
	default:
		s.decideByPath(&op, asked)
	}
	return op.placed
}

func (s *source) decideReadWrite(op *operation, asked requirements) {
	private := false
	for i, m := range op.marks {
		private = private || m.private
		if op.Scope, op.Named, op.Public = m.scope, m.named, m.public && !private; op.Named || op.Public {
			if i > 0 && op.Public && op.own.given && !op.own.optional {
				s.notes.Unheeded = append(s.notes.Unheeded, op.Name())
			}
			return
		}
	}
	if op.fault = asked.fault; len(s.declared) == 0 {
		if asked.optional && !private || len(asked.named) > 0 {
			s.notes.Unheeded = append(s.notes.Unheeded, op.Name())
		}
		return
	}
	op.Public = asked.optional && !private
	if op.require(asked.anyOf); !asked.given {
		s.notes.Unsecured = append(s.notes.Unsecured, op.Name())
	}
}

// decideByPath heeds only an operation's own security, with one scope or none. The operation's word counts before its path's.
func (s *source) decideByPath(op *operation, asked requirements) {
	closed := op.own.given && !op.own.empty
	for i, m := range op.marks {
		closed = closed || m.private
		op.Scope, op.Named, op.Public = m.scope, m.named, m.public && (i == 0 || !closed)
		switch {
		case op.Named || op.Public:
			return
		case len(op.own.named) == 1:
			op.Scope, op.Named = op.own.named[0], true
			return
		case op.own.empty && !closed:
			op.Public = true
			return
		}
	}
	if len(asked.named) > 0 {
		s.notes.Unheeded = append(s.notes.Unheeded, op.Name())
	}
}
