(* Words: operators on different modes commute, and a product state stays positive under partial
   transposition. *)

Definition commuting (E : functional) := forall u x y v,
  E (u ++ x :: y :: v) = E (u ++ y :: x :: v) [+] real (IZR (commutator x y)) [*] E (u ++ v).

Lemma commuting_after u E : commuting E -> commuting (fun w => E (u ++ w)).
Proof. intros H v x y w; rewrite !app_assoc; apply H. Qed.

Lemma commuting_cons x E : commuting E -> commuting (fun w => E (x :: w)).
Proof. apply (commuting_after [x]). Qed.

Lemma commutator_apart x y : mode_of x <> mode_of y -> commutator x y = 0%Z.
Proof. destruct x, y; simpl; intros H; auto; apply Pos.eqb_neq in H; rewrite H; auto. Qed.

Lemma dagger_cons x w : dagger (x :: w) = dagger w ++ [adjoint x].
Proof. reflexivity. Qed.

Lemma dagger_twice w : dagger (dagger w) = w.
Proof.
  unfold dagger; rewrite map_rev, rev_involutive, map_map.
  induction w as [|[]]; simpl; congruence.
Qed.

Lemma positive_form (E : functional) (f : operator) :
  sum f (fun '(c, u) => sum f (fun '(d, v) => conjugate c [*] d [*] E (dagger u ++ v)))
  = form (fun u v => E (dagger u ++ v)) f.
Proof. do 2 (apply sum_ext; intros []); reflexivity. Qed.

Lemma state_kernel E : is_state E -> semidefinite (fun u v => E (dagger u ++ v)).
Proof. intros H f; rewrite <- positive_form; apply H. Qed.

Lemma state_dagger E w : is_state E -> E (dagger w) = conjugate (E w).
Proof.
  intros H; rewrite <- (app_nil_r (dagger w)); apply (hermitian _ [] w (state_kernel E H)).
Qed.

(* The letters of a word on some modes, and on one. *)
Definition part (s : mode -> bool) (w : word) : word := filter (fun x => s (mode_of x)) w.
Definition on (j : mode) := part (Pos.eqb j).
Definition other (s : mode -> bool) j := negb (s j).

Lemma part_app s u v : part s (u ++ v) = part s u ++ part s v.
Proof. apply filter_app. Qed.

Lemma on_app j u v : on j (u ++ v) = on j u ++ on j v.
Proof. apply filter_app. Qed.

Lemma part_dagger s w : part s (dagger w) = dagger (part s w).
Proof.
  induction w as [|x w IH]; auto; rewrite dagger_cons, part_app, IH.
  destruct x; simpl; destruct (s j); rewrite ?app_nil_r; auto.
Qed.

Lemma on_part j s w : on j (part s w) = if s j then on j w else [].
Proof.
  induction w as [|x w IH]; simpl; [destruct (s j); auto|].
  destruct (s (mode_of x)) eqn:S; simpl; rewrite IH; destruct (Pos.eqb_spec j (mode_of x));
    subst; rewrite ?S; auto.
Qed.

Lemma to_front x w : forall v, on (mode_of x) v = x :: w -> exists v',
  (forall j, on j v = on j (x :: v')) /\ forall E, commuting E -> E v = E (x :: v').
Proof.
  induction v as [|y v IH]; simpl; [discriminate|].
  destruct (Pos.eqb_spec (mode_of x) (mode_of y)) as [_ | N]; intros H.
  - injection H as -> _; exists v; auto.
  - destruct (IH H) as (v' & A & B); exists (y :: v'); split.
    + intros j; rewrite A; simpl.
      destruct (Pos.eqb_spec j (mode_of x)), (Pos.eqb_spec j (mode_of y)); congruence.
    + intros E HE; rewrite (B _ (commuting_cons y E HE)).
      etransitivity; [apply (HE [])|]; rewrite commutator_apart by auto; simpl; ring.
Qed.

Lemma mode_by_mode u : forall v E, commuting E -> (forall j, on j u = on j v) -> E u = E v.
Proof.
  induction u as [|x u IH]; intros v E HE H.
  - destruct v as [|y v]; auto; specialize (H (mode_of y)); simpl in H.
    rewrite Pos.eqb_refl in H; discriminate.
  - destruct (to_front x (on (mode_of x) u) v) as (v' & A & B).
    { rewrite <- H; simpl; rewrite Pos.eqb_refl; auto. }
    rewrite (B E HE); apply (IH v' _ (commuting_cons x E HE)); intros j.
    generalize (H j); rewrite A; simpl; destruct (Pos.eqb j _); congruence.
Qed.

(* The product u v, with its factors in reverse order on one side of a cut. *)
Definition crossed side (u v : word) := part side (v ++ u) ++ part (other side) (u ++ v).

Lemma on_crossed j side u v :
  on j (crossed side u v) = if side j then on j v ++ on j u else on j u ++ on j v.
Proof.
  unfold crossed, other; rewrite on_app, !on_part, !on_app.
  destruct (side j); simpl; rewrite ?app_nil_r; auto.
Qed.

Lemma uses_app kept u v : uses kept u -> uses kept v -> uses kept (u ++ v).
Proof. intros U V x H; apply in_app_or in H as []; auto. Qed.

Lemma uses_dagger kept w : uses kept w -> uses kept (dagger w).
Proof. intros U x H; apply in_rev, in_map_iff in H as ([] & <- & H); apply (U _ H). Qed.

Lemma uses_part kept s w : uses kept w -> uses (filter s kept) (part s w).
Proof. intros U x H; apply filter_In in H as []; apply filter_In; auto. Qed.

Lemma uses_crossed kept side u v : uses kept u -> uses kept v -> uses kept (crossed side u v).
Proof.
  intros U V; apply uses_app; intros x H; apply filter_In in H as [H _]; revert x H;
    apply uses_app; auto.
Qed.

Theorem product_transposed kept side E f :
  is_product kept side E -> (forall t, In t f -> uses kept (snd t)) ->
  nonnegative (form (fun r t => E (crossed side (dagger r) t)) f).
Proof.
  intros [S H] U; pose proof (state_kernel E S) as K; erewrite form_ext.
  - apply (schur _ _ (transposed _ (reindexed (fun r => dagger (part side r)) _ K))
                     (reindexed (part (other side)) _ K)).
  - intros r t Hr Ht; unfold crossed; rewrite H by auto using uses_part, uses_app, uses_dagger.
    rewrite !part_app, !part_dagger, dagger_twice; reflexivity.
Qed.

Lemma on_absent kept s w j : uses (filter s kept) w -> s j = false -> on j w = [].
Proof.
  intros W F; destruct (on j w) as [|x] eqn:O; auto.
  assert (I : In x (on j w)) by (rewrite O; left; auto).
  apply filter_In in I as [I J]; apply Pos.eqb_eq in J; apply W, filter_In in I as []; congruence.
Qed.

Lemma product_other kept side E : is_product kept side E -> is_product kept (other side) E.
Proof.
  intros [S H]; split; auto; intros u v U V.
  rewrite (filter_ext _ side) in V by (intros; apply negb_involutive).
  rewrite (mode_by_mode _ (v ++ u) E (commutes E S)), H; auto; [ring|].
  intros j; rewrite !on_app; destruct (side j) eqn:J.
  - rewrite (on_absent _ _ u j U), app_nil_r; auto; unfold other; rewrite J; auto.
  - rewrite (on_absent _ _ v j V), app_nil_r; auto.
Qed.

Lemma product_same kept side side' E :
  map side kept = map side' kept -> is_product kept side E -> is_product kept side' E.
Proof.
  intros M [S H]; split; auto; rewrite map_ext_in_iff in M.
  rewrite <- (filter_ext_in side side'), <- (filter_ext_in (other side) (other side')); auto.
  intros; unfold other; rewrite M; auto.
Qed.

Lemma product_trivial kept E : is_state E -> is_product kept (fun _ => false) E.
Proof.
  intros S; split; auto; intros [|x u] v U _.
  - rewrite (normalised E S); simpl; ring.
  - specialize (U x (or_introl eq_refl)); apply filter_In in U as []; discriminate.
Qed.
