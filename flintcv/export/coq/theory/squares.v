(* Squares: Q = the sum of weight * <f^dagger f> under partial transposition, as a polynomial in
   the signs that a step leaves free, and an upper bound on it. *)

(* A mode is transposed or not, or is on the same side as the mode that names its block. *)
Inductive sign := Fixed (transposed : bool) | Free (name : mode).
Definition agrees (signs : mode -> sign) (side : mode -> bool) :=
  forall j, side j = match signs j with Fixed b => b | Free name => side name end.

Definition parity (side : mode -> bool) : list mode -> R :=
  fold_right (fun j rest => (if side j then -1 else 1) * rest) 1.

Fixpoint toggled (j : mode) (names : list mode) :=
  match names with
  | [] => [j]
  | k :: rest => match Pos.compare j k with
                 | Eq => rest | Lt => j :: names | Gt => k :: toggled j rest end
  end.

Lemma toggled_sound side j names : parity side (toggled j names) = parity side (j :: names).
Proof.
  induction names as [|k names IH]; auto; cbn [toggled].
  destruct (Pos.compare_spec j k) as [-> | |]; simpl; rewrite ?IH; simpl; destruct (side k); ring.
Qed.

(* A term is a product of free signs, times a coefficient, times a word. *)
Notation term := (list mode * (gaussian * word))%type.
Definition signed side (E : functional) (terms : list term) :=
  sum terms (fun t => real (parity side (fst t)) [*] (embed (fst (snd t)) [*] E (snd (snd t)))).

Definition prefixed (n : Z) (u : word) : list term -> list term :=
  map (fun t => (fst t, (gscale n (fst (snd t)), u ++ snd (snd t)))).
Definition times_sign name : list term -> list term := map (fun t => (toggled name (fst t), snd t)).

Lemma signed_app side E f g : signed side E (f ++ g) = signed side E f [+] signed side E g.
Proof. apply sum_app. Qed.

Lemma signed_prefixed side E n u f :
  signed side E (prefixed n u f) = real (IZR n) [*] signed side (fun w => E (u ++ w)) f.
Proof.
  unfold signed, prefixed; rewrite sum_map, sum_left; apply sum_ext; intros; cbn [fst snd].
  rewrite embed_scale; ring.
Qed.

Lemma signed_times side E name f :
  signed side E (times_sign name f) = real (if side name then -1 else 1) [*] signed side E f.
Proof.
  unfold signed, times_sign; rewrite sum_map, sum_left; apply sum_ext; intros; cbn [fst snd].
  rewrite toggled_sound; simpl parity; by_components.
Qed.

(* 2^n c (crossed side u v), if u has at most n letters. A mode with the factors U and V gives
   (U V + V U) + s (U V - V U). *)
Fixpoint expand (signs : mode -> sign) c (n : nat) (u v : word) : list term :=
  match n, u with
  | O, _ => [([], (c, v))]
  | S n, [] => prefixed 2 [] (expand signs c n u v)
  | S n, x :: _ =>
      let j := mode_of x in let U := on j u in let V := on j v in
      let rest := expand signs c n (part (other (Pos.eqb j)) u) (part (other (Pos.eqb j)) v) in
      match V with [] => prefixed 2 U rest | _ =>
        match signs j with
        | Fixed b => prefixed 2 (if b then V ++ U else U ++ V) rest
        | Free name => prefixed 1 (U ++ V) rest ++ prefixed 1 (V ++ U) rest ++
                       times_sign name (prefixed 1 (U ++ V) rest ++ prefixed (-1) (V ++ U) rest)
        end
      end
  end.

Lemma crossed_first j side u v E : commuting E -> E (crossed side u v) =
  E ((if side j then on j v ++ on j u else on j u ++ on j v)
     ++ crossed side (part (other (Pos.eqb j)) u) (part (other (Pos.eqb j)) v)).
Proof.
  intros H; apply mode_by_mode; auto; intros k; rewrite on_app, !on_crossed, !on_part; unfold other.
  destruct (side j) eqn:J; rewrite on_app; unfold on at 6 8; rewrite !on_part;
    destruct (Pos.eqb_spec j k) as [<- |]; rewrite ?J; simpl; rewrite ?app_nil_r; auto.
Qed.

Lemma expand_sound signs side c : agrees signs side ->
  forall n u v E, (length u <= n)%nat -> commuting E ->
  signed side E (expand signs c n u v) = real (2 ^ n) [*] embed c [*] E (crossed side u v).
Proof.
  intros A; induction n as [|n IH]; intros [|x u] v E L H; cbn [expand]; [|easy| |].
  - rewrite (mode_by_mode (crossed side [] v) v E H); [cbn; ring|].
    intros j; rewrite on_crossed; destruct (side j); rewrite ?app_nil_r; auto.
  - rewrite signed_prefixed, IH by (auto; simpl; lia); simpl; by_components.
  - assert (M : (length (part (other (Pos.eqb (mode_of x))) (x :: u)) <= n)%nat).
    { unfold other; simpl in *; rewrite Pos.eqb_refl; simpl; apply le_S_n in L; rewrite <- L; clear.
      induction u; simpl; [|destruct (negb _); simpl]; lia. }
    rewrite (crossed_first (mode_of x) side _ _ E H); cbn [pow].
    destruct (on (mode_of x) v); [|rewrite (A (mode_of x)); destruct (signs (mode_of x))];
      rewrite ?signed_app, ?signed_times, ?signed_app, !signed_prefixed;
      rewrite !(fun w => IH _ _ (fun s => E (w ++ s)) M (commuting_after w E H)), ?app_nil_r;
      try destruct (side _); cbn [app]; by_components.
Qed.

Notation square := (N * polynomial)%type.
Definition Q_of side (squares : list square) (E : functional) :=
  sum squares (fun s => real (IZR (Z.of_N (fst s))) [*]
    form (fun r t => E (crossed side (dagger r) t))
         (map (fun t => (embed (fst t), snd t)) (snd s))).

Definition expansion signs n (squares : list square) : list term :=
  flat_map (fun s => flat_map (fun r =>
    let c := gscale (Z.of_N (fst s)) (gconjugate (fst r)) in let u := dagger (snd r) in
    flat_map (fun t => expand signs (gmul c (fst t)) n u (snd t)) (snd s)) (snd s)) squares.

(* Whether the words have only kept modes, and at most n letters. *)
Definition fits kept n (f : polynomial) :=
  forallb (fun t => Nat.leb (length (snd t)) n &&
                    forallb (fun x => among kept (mode_of x)) (snd t)) f.
Definition all_fit kept n (squares : list square) := forallb (fun s => fits kept n (snd s)) squares.

Lemma among_In modes j : among modes j = true <-> In j modes.
Proof.
  unfold among; rewrite existsb_exists; split.
  - intros (k & I & H); apply Pos.eqb_eq in H as ->; auto.
  - eauto using Pos.eqb_refl.
Qed.

Lemma fits_sound kept n f t : fits kept n f = true -> In t f ->
  (length (snd t) <= n)%nat /\ uses kept (snd t).
Proof.
  unfold fits; rewrite forallb_forall; intros H I; apply H, andb_prop in I as [L U].
  split; [apply Nat.leb_le, L|]; rewrite forallb_forall in U; intros x I; apply among_In, U, I.
Qed.

Section Squares.
  Variables (kept : list mode) (n : nat) (squares : list square).
  Hypothesis fit : all_fit kept n squares = true.

  Lemma row_fits s t :
    In s squares -> In t (snd s) -> (length (snd t) <= n)%nat /\ uses kept (snd t).
  Proof. intros I; apply fits_sound; revert s I; apply forallb_forall, fit. Qed.

  Lemma expansion_sound signs side E : agrees signs side -> is_state E ->
    signed side E (expansion signs n squares) = real (2 ^ n) [*] Q_of side squares E.
  Proof.
    intros A S; unfold signed, expansion, Q_of, form; rewrite sum_flat_map, sum_left.
    apply sum_ext_in; intros s Hs; rewrite sum_flat_map, sum_map, !sum_left.
    apply sum_ext_in; intros r Hr; rewrite sum_flat_map, sum_map, !sum_left.
    apply sum_ext; intros t.
    etransitivity; [apply (expand_sound _ _ _ A); [|exact (commutes E S)]|].
    - unfold dagger; rewrite rev_length, map_length; apply (row_fits s r Hs Hr).
    - rewrite embed_mul, embed_scale, embed_conjugate; cbn [fst snd]; ring.
  Qed.

  Lemma Q_of_product side E : is_product kept side E -> 0 <= Re (Q_of side squares E).
  Proof.
    intros H; apply sum_nonnegative; intros s Hs; components; rewrite Rmult_0_l, Rminus_0_r.
    apply Rmult_le_pos; [apply IZR_le; lia|]; apply (product_transposed kept); auto.
    intros t I; apply in_map_iff in I as (r & <- & I); apply (row_fits s r Hs I).
  Qed.

  Lemma Q_of_linear side m : linear kept (fun E => Q_of side squares (displaced m E)).
  Proof.
    apply linear_sum; intros s Hs; apply linear_scale, linear_sum; intros r Hr.
    apply linear_sum; intros t Ht; apply linear_scale, linear_displaced.
    apply in_map_iff in Hr as (u & <- & U), Ht as (v & <- & V).
    apply uses_crossed; [apply uses_dagger, (row_fits s u Hs U) | apply (row_fits s v Hs V)].
  Qed.
End Squares.

(* Each product of free signs is taken at the worse of +1 and -1. *)
Definition worst (find : lookup) centred (terms : list term) : option Z :=
  fold_right (fun g rest =>
    match enclose find (linear_form centred (map snd (snd g))), rest with
    | Some (lower, upper), Some total =>
        Some (match fst g with [] => upper | _ => Z.max upper (- lower) end + total)%Z
    | _, _ => None
    end) (Some 0%Z) (group (same_list Pos.eqb) (fold_right joined xH) fst terms).

Lemma worst_sound unit find centred E side terms top : is_state E -> describes unit find E ->
  worst find centred terms = Some top ->
  IZR (Zpos unit) * (4 * Re (signed side (view centred E) terms)) <= IZR top.
Proof.
  intros S D; unfold worst, signed; revert top.
  rewrite <- (group_sound (same_list Pos.eqb) (fold_right joined xH) fst
    (same_list_sound _ (fun j k => proj1 (Pos.eqb_eq j k)))
    (fun k (t : term) => real (parity side k)
                         [*] (embed (fst (snd t)) [*] view centred E (snd (snd t))))).
  induction (group _ _ _ _) as [|[names g] l IH]; intros top; cbn [fold_right sum fst snd].
  - intros [= <-]; components; lra.
  - destruct (enclose _ _) as [[lower upper]|] eqn:B; [|discriminate].
    destruct (fold_right _ (Some _) l); [|discriminate]; intros [= <-]; specialize (IH _ eq_refl).
    apply (enclose_sound unit _ _ E) in B; auto; unfold between, value in B; rewrite sum_map in B.
    rewrite <- sum_left, plus_IZR; components.
    assert (H : parity side names = 1 \/ names <> [] /\ parity side names = -1).
    { clear; induction names as [|j names [H | [_ H]]]; simpl; auto; rewrite H;
        destruct (side j); first [left; lra | right; split; [easy | lra]]. }
    generalize (IZR_le _ _ (Z.le_max_l upper (- lower))), (IZR_le _ _ (Z.le_max_r upper (- lower))).
    rewrite opp_IZR; destruct H as [-> | [N ->]], names; try congruence; lra.
Qed.
