(* The vacuum: first on one mode, and then as the product over all modes. *)

(* <0| a^n w |0>, with all letters of w taken to be on one mode. *)
Fixpoint bra (n : nat) (w : word) : R :=
  match w with
  | [] => match n with O => 1 | _ => 0 end
  | a _ :: w => bra (S n) w
  | ad _ :: w => INR n * bra (pred n) w
  end.

(* w |0> = amplitude w * ad^(photons w) |0> *)
Fixpoint photons (w : word) : nat :=
  match w with [] => O | a _ :: w => pred (photons w) | ad _ :: w => S (photons w) end.
Fixpoint amplitude (w : word) : R :=
  match w with [] => 1 | a _ :: w => INR (photons w) * amplitude w | ad _ :: w => amplitude w end.

Lemma bra_value w : forall n,
  bra n w = if Nat.eqb n (photons w) then INR (fact n) * amplitude w else 0.
Proof.
  induction w as [|[j|j] w IH]; intros n; cbn [bra photons amplitude]; rewrite ?IH.
  - destruct n; simpl; ring.
  - destruct (photons w) as [|k]; cbn [pred Nat.eqb]; [destruct (Nat.eqb n 0); simpl; ring|].
    destruct (Nat.eqb_spec n k); auto; subst; rewrite fact_simpl, mult_INR; ring.
  - destruct n; cbn [pred Nat.eqb]; [simpl; ring|].
    rewrite fact_simpl, mult_INR; destruct (Nat.eqb n _); ring.
Qed.

Lemma bra_dagger u : forall v, bra 0 (dagger u ++ v) = amplitude u * bra (photons u) v.
Proof.
  induction u as [|x u IH]; intros v; [simpl; ring|].
  rewrite dagger_cons, <- app_assoc, IH; destruct x; simpl; ring.
Qed.

Lemma bra_semidefinite : semidefinite (fun u v => real (bra 0 (dagger u ++ v))).
Proof.
  set (below N u v := real (if Nat.ltb (photons u) N then amplitude u * bra (photons u) v else 0)).
  assert (H : forall N, semidefinite (below N)).
  { induction N as [|N IH]; intros f.
    - erewrite form_ext; [apply (rank_one 0 (fun _ => real 0)); lra|].
      intros; unfold below; cbn; by_components.
    - set (v w := real (if Nat.eqb N (photons w) then amplitude w else 0)).
      generalize (nonnegative_add _ _ (IH f) (rank_one _ v (pos_INR (fact N)) f)).
      rewrite <- form_add; erewrite form_ext; [exact (fun H => H)|]; intros [c r] [d t] _ _.
      unfold below, v; cbn [snd]; rewrite bra_value.
      destruct (Nat.ltb_spec (photons r) N), (Nat.ltb_spec (photons r) (S N)),
        (Nat.eqb_spec N (photons r)) as [-> | ]; try lia; try by_components.
      destruct (Nat.eqb _ _); by_components. }
  intros f; erewrite form_ext; [apply (H (S (list_max (map (fun t => photons (snd t)) f))))|].
  intros r t I _; unfold below; rewrite bra_dagger, (proj2 (Nat.ltb_lt _ _)); auto.
  apply Nat.lt_succ_r; revert r I.
  apply Forall_forall, Forall_map with (P := fun n => (n <= _)%nat).
  apply list_max_le; auto.
Qed.

Lemma bra_commutes j x y v : mode_of x = j -> mode_of y = j -> forall u n,
  bra n (u ++ x :: y :: v) = bra n (u ++ y :: x :: v) + IZR (commutator x y) * bra n (u ++ v).
Proof.
  intros <- J; induction u as [|[] u IH]; intros n; cbn [app bra]; rewrite ?IH; try ring.
  destruct x, y; simpl in J; subst; cbn [bra commutator pred]; rewrite ?Pos.eqb_refl, ?S_INR;
    try ring; destruct n; cbn [pred]; rewrite ?S_INR; simpl; ring.
Qed.

(* The product over the modes up to n. *)
Fixpoint up_to (n : nat) (w : word) : R :=
  match n with O => 1 | S k => bra 0 (on (Pos.of_succ_nat k) w) * up_to k w end.
Definition highest (w : word) := list_max (map (fun x => Pos.to_nat (mode_of x)) w).
Definition vacuum : functional := fun w => real (up_to (highest w) w).

Lemma highest_app u v : highest (u ++ v) = Nat.max (highest u) (highest v).
Proof. unfold highest; rewrite map_app; apply list_max_app. Qed.

Lemma highest_cons x w : highest (x :: w) = Nat.max (Pos.to_nat (mode_of x)) (highest w).
Proof. reflexivity. Qed.

Lemma vacuum_up_to w n : (highest w <= n)%nat -> vacuum w = real (up_to n w).
Proof.
  induction 1 as [|n H IH]; auto; rewrite IH; simpl; replace (on _ w) with (@nil letter).
  - simpl; by_components.
  - clear IH; induction w as [|x w IH]; auto; rewrite highest_cons in H; simpl.
    destruct (Pos.eqb_spec (Pos.of_succ_nat n) (mode_of x)); [lia | apply IH; lia].
Qed.

Lemma up_to_commutes u x y v n : up_to n (u ++ x :: y :: v) = up_to n (u ++ y :: x :: v)
  + (if Nat.leb (Pos.to_nat (mode_of x)) n then IZR (commutator x y) else 0) * up_to n (u ++ v).
Proof.
  set (k := Pos.to_nat (mode_of x)); induction n as [|n IH]; cbn [up_to].
  - destruct (Nat.leb_spec k 0); [lia | ring].
  - rewrite IH, !on_app; cbn [on part filter]; fold (part (Pos.eqb (Pos.of_succ_nat n)) v).
    destruct (Pos.eqb_spec (Pos.of_succ_nat n) (mode_of x)),
      (Nat.leb_spec k n), (Nat.leb_spec k (S n)); try lia;
      destruct (Pos.eqb_spec (Pos.of_succ_nat n) (mode_of y)); unfold on; try ring;
      try (rewrite commutator_apart by congruence; ring).
    rewrite (bra_commutes (Pos.of_succ_nat n) x y) by auto.
    replace (up_to n (u ++ y :: x :: v)) with (up_to n (u ++ v)); [ring|].
    assert (L : (n < k /\ n < Pos.to_nat (mode_of y))%nat) by lia; clear - L.
    induction n as [|n IH]; auto; cbn [up_to]; rewrite IH, !on_app by lia; simpl.
    rewrite !(proj2 (Pos.eqb_neq _ _)) by lia; auto.
Qed.

Lemma vacuum_state : is_state vacuum.
Proof.
  split; [reflexivity| |].
  - intros u x y v; rewrite !(vacuum_up_to _ (highest (u ++ x :: y :: v)))
      by (rewrite !highest_app, !highest_cons; lia).
    rewrite up_to_commutes, leb_correct by (rewrite highest_app, highest_cons; lia); by_components.
  - assert (H : forall n, semidefinite (fun u v => real (up_to n (dagger u ++ v)))).
    { induction n as [|n IH]; intros f; erewrite form_ext.
      - apply (rank_one 1 (fun _ => real 1)); lra.
      - intros; cbn; by_components.
      - apply (schur _ _ (reindexed (on (Pos.of_succ_nat n)) _ bra_semidefinite) IH).
      - intros; cbn [up_to]; unfold on; rewrite part_app, part_dagger; by_components. }
    intros f; rewrite positive_form.
    erewrite form_ext; [apply (H (highest (flat_map (fun t => dagger (snd t) ++ snd t) f)))|].
    intros r t Hr Ht; apply vacuum_up_to.
    assert (B : forall s, In s f -> (highest (dagger (snd s) ++ snd s)
                <= highest (flat_map (fun t => dagger (snd t) ++ snd t) f))%nat).
    { intros s I; apply in_split in I as (g & h & ->).
      rewrite flat_map_app; cbn [flat_map]; rewrite !highest_app; lia. }
    apply B in Hr, Ht; rewrite highest_app in *; lia.
Qed.

Lemma vacuum_product kept side : is_product kept side vacuum.
Proof.
  split; [apply vacuum_state|]; intros u v U V.
  rewrite !(vacuum_up_to _ (highest (u ++ v))) by (rewrite highest_app; lia).
  enough (H : forall n, up_to n (u ++ v) = up_to n u * up_to n v) by (rewrite H; by_components).
  induction n as [|n IH]; simpl; [ring|]; rewrite IH, on_app.
  destruct (side (Pos.of_succ_nat n)) eqn:J.
  - rewrite (on_absent _ _ v _ V), app_nil_r by (rewrite J; auto); simpl; ring.
  - rewrite (on_absent _ _ u _ U J); simpl; ring.
Qed.

Theorem not_empty : vacuum_is_a_product.
Proof.
  exists vacuum; split; [apply vacuum_state | split].
  - intros j; unfold vacuum; replace (highest _) with (S (pred (Pos.to_nat j))) by (cbn; lia).
    cbn [up_to]; replace (Pos.of_succ_nat _) with j by lia.
    simpl; rewrite Pos.eqb_refl; simpl; by_components.
  - intros parties side; pose proof (vacuum_product (concat parties) side) as H.
    unfold biseparable, separable; eauto 8 using mixture_of_one.
Qed.
