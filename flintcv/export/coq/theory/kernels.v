(* Kernels: positive semidefinite matrices over any index set, and Schur's product theorem. *)

Section Kernels.
  Context {T : Type}.
  Implicit Types (K L : T -> T -> C) (f : list (C * T)).

  Definition form K f :=
    sum f (fun r => sum f (fun t => conjugate (fst r) [*] fst t [*] K (snd r) (snd t))).
  Definition semidefinite K := forall f, nonnegative (form K f).
  Definition applied (v : T -> C) f := sum f (fun t => fst t [*] v (snd t)).

  Lemma form_ext K L f :
    (forall r t, In r f -> In t f -> K (snd r) (snd t) = L (snd r) (snd t)) -> form K f = form L f.
  Proof. intros H; do 2 (apply sum_ext_in; intros); rewrite H; auto. Qed.

  Lemma form_add K L f : form (fun r t => K r t [+] L r t) f = form K f [+] form L f.
  Proof. unfold form; do 2 (rewrite sum_add; apply sum_ext; intros); ring. Qed.

  Lemma form_rank_one k v f :
    form (fun r t => k [*] conjugate (v r) [*] v t) f
    = k [*] (conjugate (applied v f) [*] applied v f).
  Proof.
    unfold form, applied; rewrite sum_conjugate, sum_right, sum_left; apply sum_ext; intros.
    rewrite !sum_left; apply sum_ext; intros; by_components.
  Qed.

  Lemma rank_one k v : 0 <= k -> semidefinite (fun r t => real k [*] conjugate (v r) [*] v t).
  Proof.
    intros H f; rewrite form_rank_one; destruct (applied v f) as [x y]; split; components; [|ring].
    assert (0 <= k * (x * x + y * y)) by (apply Rmult_le_pos; nra); lra.
  Qed.

  Lemma nonnegative_add y z : nonnegative y -> nonnegative z -> nonnegative (y [+] z).
  Proof. unfold nonnegative; components; lra. Qed.

  Lemma diagonal K r : semidefinite K -> nonnegative (K r r).
  Proof. intros H; destruct (H [(real 1, r)]); split; cbn in *; lra. Qed.

  Lemma hermitian K r t : semidefinite K -> K t r = conjugate (K r t).
  Proof.
    intros H; destruct (diagonal K r H) as [_ A], (diagonal K t H) as [_ B].
    destruct (H [(real 1, r); (real 1, t)]) as [_ D], (H [(real 1, r); (complex 0 1, t)]) as [_ F].
    apply C_eq; cbn in *; lra.
  Qed.

  Lemma form_cons K c r f : semidefinite K ->
    form K ((c, r) :: f) = conjugate c [*] c [*] K r r [+] conjugate c [*] applied (K r) f
                           [+] c [*] conjugate (applied (K r) f) [+] form K f.
  Proof.
    intros H; unfold form, applied; cbn [sum fst snd]; rewrite <- sum_add, sum_conjugate, !sum_left.
    rewrite (sum_ext f _ (fun t => conjugate c [*] (fst t [*] K r (snd t)))) by (intros; ring).
    rewrite (sum_ext f (fun t => _ [*] K (snd t) r)
                       (fun t => c [*] conjugate (fst t [*] K r (snd t)))).
    - ring.
    - intros t; rewrite (hermitian K r (snd t) H); by_components.
  Qed.

  Lemma zero_row K r t : semidefinite K -> Re (K r r) = 0 -> K r t = real 0.
  Proof.
    intros H Z; destruct (diagonal K r H) as [_ I], (diagonal K t H) as [D _].
    assert (A : forall c, 0 <= 2 * Re (conjugate c [*] K r t) + Re (K t t)).
    { intros c; destruct (H [(c, r); (real 1, t)]) as [B _]; rewrite form_cons in B by auto.
      cbn in *; rewrite Z, I in B; lra. }
    assert (L : forall x, (forall s, 0 <= 2 * (s * x) + Re (K t t)) -> x = 0).
    { intros x B; destruct (Req_dec x 0); auto; specialize (B (- (Re (K t t) + 1) / x)).
      replace (_ / x * x) with (- (Re (K t t) + 1)) in B by (field; auto); lra. }
    apply C_eq; apply L; intros s; [specialize (A (real s)) | specialize (A (complex 0 s))];
      components; lra.
  Qed.

  (* One step of Cholesky's elimination. *)
  Lemma eliminate K r : semidefinite K -> exists k L,
    0 <= k /\ semidefinite L /\ (forall t, L r t = real 0) /\
    forall s t, K s t = L s t [+] real k [*] conjugate (K r s) [*] K r t.
  Proof.
    intros H; destruct (diagonal K r H) as [D I], (Req_dec (Re (K r r)) 0) as [Z | Z].
    - exists 0, K; split; [lra|]; split; auto; split; intros; [apply zero_row; auto | ring].
    - exists (/ Re (K r r)),
        (fun s t => K s t [+] real (- / Re (K r r)) [*] conjugate (K r s) [*] K r t).
      split; [left; apply Rinv_0_lt_compat; lra|]; split; [|split].
      + intros f; rewrite form_add, form_rank_one.
        generalize (H ((real (- / Re (K r r)) [*] applied (K r) f, r) :: f)).
        rewrite form_cons by auto; intros N; apply (eq_ind _ nonnegative N).
        apply C_eq; components; rewrite I; field; auto.
      + intros t; apply C_eq; components; rewrite I; field; auto.
      + intros; by_components.
  Qed.

  Theorem schur K L : semidefinite K -> semidefinite L -> semidefinite (fun r t => K r t [*] L r t).
  Proof.
    intros HK HL f; revert K HK; induction f as [|[c r] f IH]; intros K HK.
    - split; cbn; lra.
    - destruct (eliminate K r HK) as (k & M & Hk & HM & Z & D).
      set (g := map (fun t => (fst t [*] K r (snd t), snd t)) ((c, r) :: f)).
      replace (form _ _)
        with (form (fun s t => M s t [*] L s t) ((c, r) :: f) [+] real k [*] form L g).
      + apply nonnegative_add.
        * replace (form _ _) with (form (fun s t => M s t [*] L s t) f); auto.
          unfold form; cbn [sum fst snd].
          rewrite Z, (sum_ext f (fun t => _ [*] (M r _ [*] _)) (fun _ => real 0)).
          2: intros; rewrite Z; ring.
          rewrite sum_zero; ring_simplify; apply sum_ext; intros t.
          rewrite (hermitian M r (snd t) HM), Z; by_components.
        * destruct (HL g) as [A B]; split; components; rewrite B; nra.
      + unfold form, g; do 2 (rewrite sum_map, sum_left, sum_add; apply sum_ext; intros).
        components; rewrite (D (snd t) (snd t0)); by_components.
  Qed.
End Kernels.

(* A kernel stays semidefinite if each index is replaced by a linear combination of indices. *)
Lemma combined {S T} (h : S -> list (C * T)) K : semidefinite K -> semidefinite (fun r t =>
  sum (h r) (fun u => sum (h t) (fun v => conjugate (fst u) [*] fst v [*] K (snd u) (snd v)))).
Proof.
  intros H f; set (g := flat_map (fun r => map (fun u => (fst r [*] fst u, snd u)) (h (snd r))) f).
  replace (form _ f) with (form K g); auto; unfold form, g.
  rewrite sum_flat_map; apply sum_ext; intros r; rewrite sum_map, sum_swap, sum_flat_map.
  apply sum_ext; intros t; rewrite sum_swap, sum_left; apply sum_ext; intros u.
  rewrite sum_map, sum_left; apply sum_ext; intros v; by_components.
Qed.

Lemma reindexed {S T} (h : S -> T) K : semidefinite K -> semidefinite (fun r t => K (h r) (h t)).
Proof.
  intros H f; erewrite form_ext; [apply (combined (fun r => [(real 1, h r)]) K H)|].
  intros; cbn [sum]; by_components.
Qed.

Lemma transposed {T} (K : T -> T -> C) : semidefinite K -> semidefinite (fun r t => K t r).
Proof.
  intros H f; replace (form _ f) with (form K (map (fun t => (conjugate (fst t), snd t)) f)); auto.
  unfold form; rewrite sum_map, sum_swap, sum_map; do 2 (apply sum_ext; intros); by_components.
Qed.
