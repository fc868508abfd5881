From Coq Require Import Bool List ZArith QArith Qround Reals Qreals.
From Coq Require Import Lia Lra FunctionalExtensionality.
Import ListNotations.
Open Scope R_scope.

(* Complex numbers, as pairs of reals, and the sum of f over a list. *)

Record C := complex { Re : R; Im : R }.
Definition real (r : R) := complex r 0.
Definition conjugate z := complex (Re z) (- Im z).
Definition Cadd y z := complex (Re y + Re z) (Im y + Im z).
Definition Cmul y z := complex (Re y * Re z - Im y * Im z) (Re y * Im z + Im y * Re z).
Infix "[+]" := Cadd (at level 50, left associativity).
Infix "[*]" := Cmul (at level 40, left associativity).
Definition nonnegative z := 0 <= Re z /\ Im z = 0.

Fixpoint sum {T} (items : list T) (f : T -> C) : C :=
  match items with [] => real 0 | item :: rest => f item [+] sum rest f end.

(* Modes are numbered from 1. A word is a product of ladder operators: [ad 1; a 2] is ad1 a2,
   [] is the identity, and u ++ v is the product of u and v. *)

Notation mode := positive.
Inductive letter := a (j : mode) | ad (j : mode).
Notation word := (list letter).
Definition mode_of x : mode := match x with a j | ad j => j end.
Definition adjoint x := match x with a j => ad j | ad j => a j end.
Definition dagger (w : word) : word := rev (map adjoint w).

Definition commutator x y : Z :=
  match x, y with
  | a j, ad k => if Pos.eqb j k then 1 else 0
  | ad j, a k => if Pos.eqb j k then -1 else 0
  | _, _ => 0
  end.

(* An operator is a list of terms (coefficient, word). A functional E gives each word its mean,
   and extends to operators by linearity. *)

Notation operator := (list (C * word)).
Notation functional := (word -> C).
Definition mean (E : functional) (f : operator) := sum f (fun '(c, w) => c [*] E w).

(* A state has <1> = 1, respects x y = y x + [x, y] anywhere in a word, and has <f^dagger f> >= 0.
   Any density matrix whose moments are all finite gives one, by E w = tr (rho w), with the
   vacuum in the modes that it lacks. *)

Record is_state (E : functional) : Prop := {
  normalised : E [] = real 1;
  commutes : forall u x y v,
    E (u ++ x :: y :: v) = E (u ++ y :: x :: v) [+] real (IZR (commutator x y)) [*] E (u ++ v);
  is_positive : forall f : operator,
    nonnegative (sum f (fun '(c, u) => sum f (fun '(d, v) =>
      conjugate c [*] d [*] E (dagger u ++ v))))
}.

(* The parties are lists of modes. The modes of all parties are kept, and any other is traced out.
   A cut puts each mode on the side true or false. It splits the kept modes, but no party. *)

Definition splits (side : mode -> bool) (modes : list mode) :=
  exists j k, In j modes /\ In k modes /\ side j <> side k.
Definition is_cut (parties : list (list mode)) side :=
  splits side (concat parties) /\ forall party, In party parties -> ~ splits side party.

(* A product is a state whose means factorise across the cut. "uses modes w" says that the word w
   has only these modes. *)

Definition uses (modes : list mode) (w : word) := forall x, In x w -> In (mode_of x) modes.
Definition is_product (kept : list mode) (side : mode -> bool) (E : functional) :=
  is_state E /\ forall u v,
    uses (filter side kept) u -> uses (filter (fun j => negb (side j)) kept) v ->
    E (u ++ v) = E u [*] E v.

(* A mixture of functionals of some kind is a finite sum of them with probabilities p, or a limit
   of such sums, as an integral is: on any words of the kept modes, some finite sum comes within
   any distance of it. *)

Definition near (distance : R) y z :=
  Rabs (Re y - Re z) <= distance /\ Rabs (Im y - Im z) <= distance.
Definition is_mixture (kept : list mode) (kind : functional -> Prop) (E : functional) :=
  forall (words : list word) distance, Forall (uses kept) words -> 0 < distance ->
  exists parts : list (R * functional),
    (forall p F, In (p, F) parts -> 0 <= p /\ kind F) /\
    sum parts (fun '(p, _) => real p) = real 1 /\
    forall w, In w words -> near distance (E w) (sum parts (fun '(p, F) => real p [*] F w)).

Definition separable parties side :=
  is_mixture (concat parties) (is_product (concat parties) side).
Definition biseparable parties :=
  is_mixture (concat parties)
    (fun F => exists side, is_cut parties side /\ separable parties side F).

(* The quadratures are X = a + ad and P = -i (a - ad), so the vacuum has variance 1. Their
   covariance is symmetrised, and taken about the mean: <q r + r q> / 2 - <q> <r>. *)

Inductive quadrature := X (j : mode) | P (j : mode).
Definition ladder q : operator :=
  match q with
  | X j => [(real 1, [a j]); (real 1, [ad j])]
  | P j => [(complex 0 (-1), [a j]); (complex 0 1, [ad j])]
  end.
Definition covariance (E : functional) q r : R :=
  let second q r := mean (fun u => mean (fun v => E (u ++ v)) (ladder r)) (ladder q) in
  Re (second q r [+] second r q) / 2 - Re (mean E (ladder q) [*] mean E (ladder r)).

(* A premise bounds the real and the imaginary part of a mean, or one entry of the covariance.
   The bounds are exact rationals. What no premise bounds is unknown. *)

Inductive premise :=
  | Moment (w : word) (re_lower re_upper im_lower im_upper : Q)
  | Covariance (q r : quadrature) (lower upper : Q).
Definition holds (E : functional) (bound : premise) :=
  match bound with
  | Moment w l u l' u' => Q2R l <= Re (E w) <= Q2R u /\ Q2R l' <= Im (E w) <= Q2R u'
  | Covariance q r l u => Q2R l <= covariance E q r <= Q2R u
  end.

(* The three verdicts. The first names its cuts: those that split one of the blocks, and those
   that are listed by the modes on one side. *)

Definition among (modes : list mode) (j : mode) : bool := existsb (Pos.eqb j) modes.
Definition entangled parties (blocks cuts : list (list mode)) E :=
  (forall side block, is_cut parties side -> In block blocks -> splits side block ->
     ~ separable parties side E) /\
  (forall modes, In modes cuts -> ~ separable parties (among modes) E).
Definition fully_inseparable parties E :=
  forall side, is_cut parties side -> ~ separable parties side E.
Definition genuinely_entangled parties E := ~ biseparable parties E.

(* These definitions are not empty: the vacuum, which has no photon in any mode, is a state, and
   is a product and separable across every cut. This is proved along with the claim. *)

Definition vacuum_is_a_product := exists E,
  is_state E /\ (forall j, E [ad j; a j] = real 0) /\ forall parties side,
  is_product (concat parties) side E /\ separable parties side E /\
  (is_cut parties side -> biseparable parties E).
